// The sizes that a call works with: tiles, batches, and how many batches share a sweep.
#pragma once

#include "sweep/tiling.hpp"

namespace phsein::detail {

/// How many systems of each kind there are.
struct SystemCounts {
  Index real = 0;
  Index complex = 0;

  Index columns() const { return real + 2 * complex; }
  /// Each kind is padded to whole registers.
  Index planes(Index lanes) const {
    return (real + lanes - 1) / lanes + 2 * ((complex + lanes - 1) / lanes);
  }
  /// Of one sweep.
  double flops(Index n) const {
    return 2 * static_cast<double>(n) * static_cast<double>(n) * static_cast<double>(columns());
  }
};

struct Plan {
  Tiling tiling;
  Index lanes = 1;
  int threads = 1;
  Index batch_width = 0;  ///< The most columns in a batch, padding included.
  Index batches = 0;      ///< The most batches in a group, which is what one sweep solves.

  /// Words from one row of a batch to the next: an odd number of cache lines, to spread the rows
  /// over the cache's sets.
  static Index row_step(Index width) { return (2 * width + 7) / 8 * 8 | 8; }
  Index batch_words() const;
  Index scratch_words() const;
  std::size_t bytes() const;
};

/// Depends on nothing local, so that all ranks choose alike.
Tiling choose_tiling(Index n, const Options& options);

/// With `one_group`, takes all systems in one sweep if the workspace limit allows. The plan exceeds
/// that limit only if no plan meets it.
Plan make_plan(const Tiling& tiling, SystemCounts counts, int threads, bool one_group,
               const Options& options);

/// Throws ErrorKind::out_of_memory if `bytes` is above the limit.
void check_workspace_limit(std::size_t bytes, const Options& options);

}  // namespace phsein::detail
