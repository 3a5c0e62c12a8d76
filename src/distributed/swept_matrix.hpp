// An H in any layout, made ready to be swept by every rank.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

/// What one rank will ask of its sweeper.
struct Workload {
  SystemCounts counts;
  bool both_sides = false;
  int threads = 1;
};

template <class S>
class SweptMatrix {
 public:
  /// Collective. Scans H, chooses how the ranks will sweep it, and allocates all that they need.
  /// The communicator, H and the options must outlive this object.
  SweptMatrix(const Communicator& comm, const DistributedView<const S>& h, const Workload& workload,
              const Options& options);

  Sweeper& sweeper() { return *sweeper_; }

 private:
  DistributedMatrix<const S> h_;
  MatrixSummary summary_;
  std::optional<Sweeper> sweeper_;
};

}  // namespace phsein::detail
