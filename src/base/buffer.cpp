#include "base/buffer.hpp"

#include <cstdlib>
#include <new>

#include "base/huge_pages.hpp"

namespace phsein::detail {
namespace {

Allocation from_malloc(Index bytes, bool zeroed) {
  auto padded = static_cast<std::size_t>(bytes + cache_line_bytes);
  void* start = zeroed ? std::calloc(padded, 1) : std::malloc(padded);
  if (start == nullptr) throw std::bad_alloc();
  const Allocation owner(start, [](void* memory) { std::free(memory); });
  return {owner, std::align(cache_line_bytes, bytes, start, padded)};
}

}  // namespace

Allocation allocate(Index rows, Index cols, std::size_t element_bytes, bool zeroed) {
  Index bytes = 0;
  if (__builtin_mul_overflow(rows, cols, &bytes) ||
      __builtin_mul_overflow(bytes, element_bytes, &bytes) || bytes < 0 || bytes > INT64_MAX / 2) {
    throw std::bad_alloc();
  }
  if (Allocation pages = allocate_on_huge_pages(bytes)) return pages;
  return from_malloc(bytes, zeroed);
}

void touch_pages(void* memory, Index bytes, Index thread, int threads) {
  constexpr Index least_page = 4096;
  for (Index at = 0; at < bytes; at += least_page) {
    char* const byte = static_cast<char*>(memory) + at;
    if (reinterpret_cast<std::intptr_t>(byte) / huge_page_bytes % threads == thread) *byte = 0;
  }
}

}  // namespace phsein::detail
