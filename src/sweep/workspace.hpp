// The memory of a group of batches, and how systems are placed in it.
#pragma once

#include <span>
#include <vector>

#include "kernels/kernels.hpp"
#include "phsein/shifted.hpp"
#include "sweep/buffer.hpp"
#include "sweep/plan.hpp"
#include "sweep/scan.hpp"
#include "sweep/system.hpp"

namespace phsein::detail {

/// A batch with the systems that it solves.
struct BatchJob {
  Batch batch;
  std::span<System* const> real;
  std::span<System* const> complex;
  Index tiles = 0;         ///< Its sweep covers tiles [0, tiles).
  Index first_column = 0;  ///< The widths of all earlier batches of this solve.
};

/// The systems of a solve that are still to be placed, by kind.
struct Backlog {
  std::span<System* const> real;
  std::span<System* const> complex;
  Index placed_columns = 0;
};

class Workspace {
 public:
  explicit Workspace(const Plan& plan);

  /// Moves the next group from the backlog into batches, which replace the previous ones.
  std::span<const BatchJob> take_group(Op op, Backlog& backlog);
  /// Sets a batch's shifts, bounds and links. It reads each right-hand side once, for its scale.
  void prepare_strip(Op op, const BatchJob& job, Index column, const MatrixSummary& summary) const;
  /// Completes the systems of a swept batch: exponents, flags, and zeros in the rows it skipped.
  void conclude(Op op, const BatchJob& job) const;

  double* scratch(int thread) const;

 private:
  BatchJob place(Op op, Index slot, Backlog& backlog) const;
  /// The system in each lane of the strip at `column`.
  std::span<System* const> strip_systems(const BatchJob& job, Index column) const;

  Plan plan_;
  Buffer<double> words_;
  Buffer<ColumnLink> links_;
  std::vector<BatchJob> jobs_;
};

}  // namespace phsein::detail
