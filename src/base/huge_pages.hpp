// Memory on transparent huge pages.
//
// The first touch of fresh memory can take longer than a whole sweep on many ranks. Huge pages make
// it cheaper.
#pragma once

#include <algorithm>

#include "base/buffer.hpp"

namespace phsein::detail {

constexpr Index huge_page_bytes = Index{1} << 21;

bool offers_huge_pages();

/// The share of a matrix's memory that comes in when only its upper triangle is touched. A page
/// that is longer than a column brings in all of it.
inline double touched_share_of_triangle(Index column_bytes) {
  const double page = offers_huge_pages() ? huge_page_bytes : 4096;
  return std::min(0.5 + page / static_cast<double>(column_bytes + 1), 1.0);
}

/// The memory is zero. Returns null if the system has no huge pages, or if the array is too small
/// to gain from them.
Allocation allocate_on_huge_pages(Index bytes);

}  // namespace phsein::detail
