// Memory on transparent huge pages.
//
// The first touch of fresh memory can take longer than a whole sweep on many ranks. Huge pages make
// it cheaper, and a thread keeps some of them for its next call.
#pragma once

#include "base/buffer.hpp"

namespace phsein::detail {

/// The most that a thread keeps. It is enough for the usual stationary sweep.
constexpr Index kept_bytes = Index{128} << 20;

/// Returns null if the system has no huge pages, or if the array is too small to gain from them.
Allocation allocate_on_huge_pages(Index bytes, bool zeroed);

class PagePool;

/// Swaps the pages that this thread keeps with others, or with none.
void exchange_kept_pages(std::shared_ptr<PagePool>& other);

}  // namespace phsein::detail
