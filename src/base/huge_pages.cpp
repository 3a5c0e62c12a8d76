#include "base/huge_pages.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <new>

#include "base/index_range.hpp"
#include "base/memory_limits.hpp"

namespace phsein::detail {
namespace {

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

/// Whole huge pages. They cannot come from malloc, whose free memory is a patchwork of small pages
/// that are present and others that it has given back.
struct Mapping {
  void* start = nullptr;
  Index bytes = 0;   ///< Without the page that is added so that the others can be aligned.
  Index number = 0;  ///< Its place in the order in which the thread made its mappings.

  /// The memory is zero.
  static Mapping fresh(Index bytes, Index number) {
    const Mapping mapping{mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
                          bytes, number};
    if (mapping.start == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(mapping.first_page(), bytes, MADV_HUGEPAGE);
#endif
    return mapping;
  }

  void* first_page() const {
    void* page = start;
    std::size_t room = bytes + huge_page;
    return std::align(huge_page, bytes, page, room);
  }
  void unmap() const { munmap(start, bytes + huge_page); }
};

/// The destructor of a static object may call us when its thread has no ThreadPages any more.
thread_local bool thread_is_ending = false;

class ThreadPages {
 public:
  static ThreadPages& own() {
    thread_local ThreadPages pages;
    return pages;
  }

  ~ThreadPages() {
    thread_is_ending = true;
    while (count_ > 0) remove(0).unmap();
  }

  Allocation take_whole_pages(Index bytes, bool zeroed) {
    const Index whole = rounded_up(bytes, huge_page);
    const Index spare = earliest_spare(whole);
    const Mapping mapping = spare >= 0 ? remove(spare) : Mapping::fresh(whole, made_++);
    if (spare >= 0 && zeroed) std::memset(mapping.first_page(), 0, bytes);
    return {mapping.first_page(), [mapping](void* /*pages*/) { release(mapping); }};
  }

  /// Cuts an array from the open page. Returns null if it does not fit there, and is too small for
  /// a new page.
  Allocation take_part(Index bytes, bool zeroed) {
    if (open_page_.use_count() == 1) {
      used_ = 0;
      if (earliest_spare(huge_page) >= 0) {
        open_page_ = nullptr;
        open_page_ = take_whole_pages(huge_page, false);
      }
    }
    if (!open_page_ || used_ + bytes > huge_page) {
      if (bytes < least_to_open_a_page) return nullptr;
      open_page_ = take_whole_pages(huge_page, false);
      used_ = 0;
    }
    void* const start = static_cast<std::byte*>(open_page_.get()) + used_;
    used_ += rounded_up(bytes, cache_line_bytes);
    if (zeroed) std::memset(start, 0, bytes);
    return {open_page_, start};
  }

 private:
  /// Returns -1 if no spare has this size. Taking the earliest gives a repeated call the same pages
  /// for the same arrays. Otherwise a busy array could get a page that was never touched.
  Index earliest_spare(Index bytes) const {
    Index found = -1;
    for (Index k = 0; k < count_; ++k) {
      if (spares_[k].bytes != bytes) continue;
      if (found < 0 || spares_[k].number < spares_[found].number) found = k;
    }
    return found;
  }

  /// Under a memory limit the caller may need the room.
  static void release(const Mapping& mapping) {
    const bool is_kept =
        !thread_is_ending && mapping.bytes <= most_spare_bytes && !has_memory_limit();
    is_kept ? own().keep(mapping) : mapping.unmap();
  }

  void keep(const Mapping& mapping) {
    while (spare_bytes_ + mapping.bytes > most_spare_bytes) remove(0).unmap();
    spares_[count_++] = mapping;
    spare_bytes_ += mapping.bytes;
  }

  Mapping remove(Index spare) {
    std::rotate(spares_.begin() + spare, spares_.begin() + spare + 1, spares_.begin() + count_);
    spare_bytes_ -= spares_[--count_].bytes;
    return spares_[count_];
  }

  std::array<Mapping, most_spare_bytes / huge_page> spares_;  ///< In the order of their release.
  Index count_ = 0;
  Index spare_bytes_ = 0;
  Index made_ = 0;
  Allocation open_page_;
  Index used_ = 0;
};

}  // namespace

Allocation allocate_on_huge_pages(Index bytes, bool zeroed) {
  static const bool is_offered = offers_huge_pages();
  if (!is_offered || bytes < least_to_share_a_page || thread_is_ending) return nullptr;
  return bytes > huge_page / 2 ? ThreadPages::own().take_whole_pages(bytes, zeroed)
                               : ThreadPages::own().take_part(bytes, zeroed);
}

}  // namespace phsein::detail
