// The unit in which a rank's rows or columns of a matrix are described.
#pragma once

#include <algorithm>
#include <span>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Consecutive indices of a matrix that are consecutive in a rank's storage too.
struct Run {
  Index global = 0;
  Index local = 0;
  Index length = 0;

  Index end() const { return global + length; }
  /// The part within [first, last); its length may be zero.
  Run clipped(Index first, Index last) const {
    const Index begin = std::max(global, first);
    return {begin, local + begin - global, std::max<Index>(std::min(end(), last) - begin, 0)};
  }
};

/// Calls visit(global, local) for each index of the runs, in ascending order.
template <class Visit>
void for_each_index(std::span<const Run> runs, Visit&& visit) {
  for (const Run& run : runs) {
    for (Index k = 0; k < run.length; ++k) visit(run.global + k, run.local + k);
  }
}

}  // namespace phsein::detail
