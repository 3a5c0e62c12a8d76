#include "base/buffer.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>

#include "base/index_range.hpp"

namespace phsein::detail {
namespace {

constexpr Index cache_line = 64;
constexpr Index huge_page = Index{1} << 21;

/// The first touch of a huge page costs as much as that of 12 to 100 small ones. So an array of
/// this size is worth a whole huge page, which later arrays can share.
constexpr Index least_to_open_a_page = huge_page / 16;
/// For smaller arrays malloc usually has memory that was touched before.
constexpr Index least_to_share_a_page = 8192;

bool offers_huge_pages() {
#if defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)  // ASan must see where arrays end.
  std::array<char, 64> setting{};
  if (std::FILE* const file = std::fopen("/sys/kernel/mm/transparent_hugepage/enabled", "re")) {
    const bool is_read = std::fgets(setting.data(), setting.size(), file) != nullptr;
    std::fclose(file);
    return is_read && std::strstr(setting.data(), "[never]") == nullptr;
  }
#endif
  return false;
}

Allocation from_malloc(Index bytes, bool zeroed) {
  auto padded = static_cast<std::size_t>(bytes + cache_line);
  void* start = zeroed ? std::calloc(padded, 1) : std::malloc(padded);
  if (start == nullptr) throw std::bad_alloc();
  const Allocation owner(start, [](void* memory) { std::free(memory); });
  return {owner, std::align(cache_line, bytes, start, padded)};
}

/// The memory is zero. It cannot come from malloc, whose free memory is a patchwork of small pages
/// that are present and others that it has given back.
Allocation whole_huge_pages(Index bytes) {
  const auto whole = static_cast<std::size_t>(rounded_up(bytes, huge_page));
  std::size_t padded = whole + huge_page;
  void* start = mmap(nullptr, padded, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  const Allocation owner(start, [padded](void* memory) { munmap(memory, padded); });
  std::align(huge_page, whole, start, padded);
#ifdef MADV_HUGEPAGE
  madvise(start, whole, MADV_HUGEPAGE);
#endif
  return {owner, start};
}

/// The destructor of a static object may call us when its thread has no OpenPage any more.
thread_local bool open_page_is_destroyed = false;

/// The huge page that a thread's arrays of middle size are cut from. The thread keeps it between
/// calls, so that short ones need not wait for the system.
class OpenPage {
 public:
  ~OpenPage() { open_page_is_destroyed = true; }

  /// Returns null if the array does not fit, and is too small for a new page.
  Allocation take(Index bytes) {
    if (page_.use_count() == 1) used_ = 0;
    if (!page_ || used_ + bytes > huge_page) {
      if (bytes < least_to_open_a_page) return nullptr;
      page_ = whole_huge_pages(huge_page);
      used_ = 0;
    }
    void* const start = static_cast<std::byte*>(page_.get()) + used_;
    used_ += rounded_up(bytes, cache_line);
    return {page_, start};
  }

 private:
  Allocation page_;
  Index used_ = 0;
};

}  // namespace

Allocation allocate(Index rows, Index cols, std::size_t element_bytes, bool zeroed) {
  Index bytes = 0;
  if (__builtin_mul_overflow(rows, cols, &bytes) ||
      __builtin_mul_overflow(bytes, element_bytes, &bytes) || bytes < 0 || bytes > INT64_MAX / 2) {
    throw std::bad_alloc();
  }
  static const bool uses_huge_pages = offers_huge_pages();
  if (uses_huge_pages && bytes > huge_page / 2) return whole_huge_pages(bytes);
  if (uses_huge_pages && bytes >= least_to_share_a_page && !open_page_is_destroyed) {
    thread_local OpenPage open_page;
    if (Allocation part = open_page.take(bytes)) {
      if (zeroed) std::memset(part.get(), 0, bytes);
      return part;
    }
  }
  return from_malloc(bytes, zeroed);
}

void touch_pages(void* memory, std::size_t bytes) {
  constexpr std::size_t least_page = 4096;
  for (std::size_t at = 0; at < bytes; at += least_page) static_cast<char*>(memory)[at] = 0;
}

}  // namespace phsein::detail
