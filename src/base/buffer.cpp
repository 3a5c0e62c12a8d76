#include "base/buffer.hpp"

#include <sys/mman.h>

#include <new>

namespace phsein::detail {
namespace {

constexpr std::size_t cache_line_bytes = 64;

/// Where the system offers huge pages on request, they make first touches several times cheaper.
void ask_for_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  if (std::align(huge_page, huge_page, memory, bytes) != nullptr) {
    madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace

Allocation allocate(Index rows, Index cols, std::size_t element_bytes, bool zeroed) {
  std::size_t bytes = 0;
  if (__builtin_mul_overflow(rows, cols, &bytes) ||
      __builtin_mul_overflow(bytes, element_bytes, &bytes) || bytes > SIZE_MAX / 4) {
    throw std::bad_alloc();
  }
  std::size_t padded = bytes + cache_line_bytes;
  Allocation result;
  result.owner.reset(zeroed ? std::calloc(padded, 1) : std::malloc(padded));
  if (!result.owner) throw std::bad_alloc();
  result.aligned = result.owner.get();
  std::align(cache_line_bytes, bytes, result.aligned, padded);
  ask_for_huge_pages(result.aligned, bytes);
  return result;
}

void touch_pages(void* memory, std::size_t bytes) {
  constexpr std::size_t least_page = 4096;
  for (std::size_t at = 0; at < bytes; at += least_page) static_cast<char*>(memory)[at] = 0;
}

}  // namespace phsein::detail
