// The memory of a group of batches, and how systems are placed in it.
#pragma once

#include <span>
#include <vector>

#include "base/buffer.hpp"
#include "kernels/kernels.hpp"
#include "sweep/plan.hpp"
#include "sweep/scan.hpp"
#include "sweep/system.hpp"

namespace phsein::detail {

/// A batch with the systems that it solves.
struct BatchJob {
  Batch batch;
  std::span<System* const> real;
  std::span<System* const> complex;
  Index tiles = 0;         ///< Its sweep covers the tiles [0, tiles).
  Index first_column = 0;  ///< The total width of the earlier batches of this solve.
};

/// The systems of a solve that are still to be placed, by kind.
struct Backlog {
  std::span<System* const> real;
  std::span<System* const> complex;
  Index placed_columns = 0;

  Index columns() const { return SystemCounts{std::ssize(real), std::ssize(complex)}.columns(); }
};

class Workspace {
 public:
  /// `interleaved` is as in BatchKernels.
  Workspace(const Plan& plan, bool interleaved);

  /// Moves the next group from the backlog into batches, which replace the previous ones.
  std::span<BatchJob> take_group(Op op, Backlog& backlog);
  /// Sets the shifts, bounds and links of the systems whose planes start at `column`. It reads each
  /// right-hand side once, to find its scale.
  void prepare_strip(Op op, const BatchJob& job, Index column, const MatrixSummary& summary) const;
  /// Gives the systems of a swept batch their exponents and flags, and clears the rows of x that
  /// the sweep skipped.
  void conclude(Op op, const BatchJob& job) const;

  /// The column of a batch that holds this part (0 real, 1 imaginary) of its l-th complex system.
  /// The l-th real system is in column l.
  Index complex_column(const Batch& batch, Index l, Index part) const {
    const Index lanes = plan_.lanes;
    return batch.real_width + (interleaved_ ? 2 * l + part : l + (l / lanes + part) * lanes);
  }
  double* scratch(int thread) const;

 private:
  BatchJob place(Op op, Index slot, Backlog& backlog, Index room) const;
  void prepare_system(Op op, const Batch& batch, System& system, std::span<const Index> columns,
                      const MatrixSummary& summary) const;

  Plan plan_;
  bool interleaved_;
  Buffer<double> words_;
  Buffer<ColumnLink> links_;
  std::vector<BatchJob> jobs_;
};

}  // namespace phsein::detail
