// The sizes that a call works with: tiles, batches, and how many batches share a sweep.
#pragma once

#include "base/scalar.hpp"
#include "sweep/tiling.hpp"

namespace phsein::detail {

/// How many systems of each kind there are.
struct SystemCounts {
  Index real = 0;
  Index complex = 0;

  /// The columns that they take in a batch, before padding.
  Index columns() const { return real + 2 * complex; }
  /// The same in whole registers, with each kind padded on its own.
  Index planes(Index lanes) const {
    return divided_up(real, lanes) + 2 * divided_up(complex, lanes);
  }
  /// The cost of one sweep over a matrix of S and order n.
  template <class S>
  double flops(Index n) const {
    const auto order = static_cast<double>(n);
    return 2 * order * order * static_cast<double>(parts_of<S> * columns());
  }
};

/// A plane is one register's worth of columns. A group is the set of batches that one sweep solves.
struct Plan {
  Tiling plain_tiling;
  Tiling adjoint_tiling;
  Index lanes = 1;
  int threads = 1;
  Index batch_width = 0;           ///< The most columns in a batch, padding included.
  Index batches = 0;               ///< The most batches in a group.
  Index most_columns = INT64_MAX;  ///< A further limit on the systems of a group.
  std::size_t schedule_bytes = 0;  ///< Workspace that the schedule holds besides.
  /// Whether every batch is two planes of one kind, with its rows from the last to the first in
  /// memory.
  bool is_packed = false;

  const Tiling& tiling(Op op) const { return op == Op::plain ? plain_tiling : adjoint_tiling; }
  /// The words from one row of a batch to the next. In a wide batch it is an odd number of cache
  /// lines, which spreads the rows over the sets of the cache.
  static Index row_step(Index width) { return rounded_up(2 * width, 8) | (width > 16 ? 8 : 0); }
  Index batch_words() const;
  Index scratch_words() const;
  std::size_t bytes() const;
};

/// The result depends on nothing local, so all ranks choose alike.
Tiling choose_tiling(Index n, const Options& options);

/// Plans one batch for each thread or, with `one_group`, batches for all systems at once. It then
/// shrinks the plan to meet the workspace limit. The result exceeds that limit only if no plan can
/// meet it.
Plan make_plan(const Tiling& tiling, SystemCounts counts, int threads, bool one_group,
               const Options& options);

/// Throws ErrorKind::out_of_memory if `bytes` is above the limit.
void check_workspace_limit(std::size_t bytes, const Options& options);

}  // namespace phsein::detail
