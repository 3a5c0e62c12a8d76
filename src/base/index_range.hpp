// How a rank's rows or columns of a matrix are described.
//
// A global index counts within the whole matrix, and a local index within the rank's own storage.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "base/assert.hpp"
#include "phsein/types.hpp"

namespace phsein::detail {

/// a / b rounded up, for a >= 0 and b > 0.
constexpr Index divided_up(Index a, Index b) { return (a + b - 1) / b; }
constexpr Index rounded_up(Index a, Index multiple) { return divided_up(a, multiple) * multiple; }

/// Consecutive global indices whose local indices are consecutive too.
struct IndexRange {
  Index global = 0;  ///< The first global index.
  Index local = 0;   ///< The first local index.
  Index length = 0;

  Index end() const { return global + length; }
  /// The part whose global indices lie in [first, last). Its length may be zero.
  IndexRange clipped(Index first, Index last) const {
    const Index begin = std::max(global, first);
    return {begin, local + begin - global, std::max<Index>(std::min(end(), last) - begin, 0)};
  }
  bool operator==(const IndexRange&) const = default;
};

/// All of a rank's rows, or all of its columns, in ascending order.
using IndexRanges = std::span<const IndexRange>;

/// Calls visit(global, local) for each index.
template <class Visit>
void for_each_index(IndexRanges ranges, Visit&& visit) {
  for (const IndexRange& range : ranges) {
    for (Index k = 0; k < range.length; ++k) visit(range.global + k, range.local + k);
  }
}

/// The ranges that have a global index in [first, last). The outer two are not clipped.
inline IndexRanges overlapping(IndexRanges ranges, Index first, Index last) {
  if (first >= last) return {};
  const auto begin = std::partition_point(ranges.begin(), ranges.end(),
                                          [&](const IndexRange& r) { return r.end() <= first; });
  return {begin, std::partition_point(begin, ranges.end(),
                                      [&](const IndexRange& r) { return r.global < last; })};
}

/// Calls visit(range) for each non-empty part of the ranges that lies in [first, last).
template <class Visit>
void for_each_range(IndexRanges ranges, Index first, Index last, Visit&& visit) {
  for (const IndexRange& range : overlapping(ranges, first, last)) {
    visit(range.clipped(first, last));
  }
}

/// The local index that goes with a global one, if the ranges hold it.
inline std::optional<Index> local_index(IndexRanges ranges, Index global) {
  const IndexRanges found = overlapping(ranges, global, global + 1);
  if (found.empty()) return std::nullopt;
  return found[0].local + global - found[0].global;
}

/// How many of the indices lie below `global`. The ranges must follow each other in storage
/// without gaps, as they do in every layout.
inline Index count_below(IndexRanges ranges, Index global) {
  const IndexRanges below = overlapping(ranges, 0, global);
  if (below.empty()) return 0;
  const IndexRange last = below.back().clipped(0, global);
  return last.local + last.length - ranges.front().local;
}

inline Index count_within(IndexRanges ranges, Index first, Index last) {
  return count_below(ranges, last) - count_below(ranges, first);
}

}  // namespace phsein::detail
