// How much memory the buffers of a stage may take on each rank.
#pragma once

#include <algorithm>

#include "base/tuning.hpp"

namespace phsein::detail {

/// In doubles, for a matrix of order n whose entries have `parts` doubles each.
inline Index buffer_budget(Index n, Index parts, int ranks) {
  const Index least_bytes =
      std::max(tuning.memory.least_buffer_bytes, tuning.memory.least_bytes_of_all_ranks / ranks);
  return std::max(tuning.memory.shares_for_buffers * parts * (n * n / ranks),
                  least_bytes / Index{sizeof(double)});
}

}  // namespace phsein::detail
