// An H in any layout, made ready to be swept by every rank.
#pragma once

#include "distributed/stationary/grid_lines.hpp"
#include "matrix/owned_matrix.hpp"
#include "phsein/eigenvectors.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

struct StationaryShape;

/// What one rank will ask of its sweeper.
struct Workload {
  SystemCounts counts;
  Index all_columns = 0;    ///< Those of all ranks together, counted as in SystemCounts.
  Side side = Side::right;  ///< An adjoint system counts as the left side.
  int threads = 1;
  /// The caller's limit, if the options have only half of it. An error then speaks of the whole.
  std::size_t whole_limit = 0;
};

template <class S>
class SweptMatrix {
 public:
  /// Collective. Scans H, chooses how the ranks will sweep it, and allocates all that they need.
  /// The communicator, H and the options must outlive this object.
  SweptMatrix(const Communicator& comm, const DistributedView<const S>& h, const Workload& workload,
              const Options& options)
      : SweptMatrix(comm, resolve(comm, h, "H"), workload, options) {}
  SweptMatrix(const Communicator& comm, DistributedMatrix<const S> h, const Workload& workload,
              const Options& options);

  Sweeper& sweeper() { return *sweeper_; }
  const Sweeper& sweeper() const { return *sweeper_; }

 private:
  std::optional<StationaryShape> prepare_stationary(const Communicator& comm,
                                                    const Workload& workload,
                                                    const Options& options);

  OwnedMatrix<S> copy_;
  DistributedMatrix<const S> h_;
  MatrixSummary summary_;
  std::optional<GridLines> lines_;
  std::optional<Sweeper> sweeper_;
};

}  // namespace phsein::detail
