#include "base/huge_pages.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <map>
#include <mutex>
#include <new>
#include <optional>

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

}  // namespace

/// Whole huge pages. They cannot come from malloc, whose free memory is a patchwork of small pages
/// that are present and others that it has given back.
class HugePages {
 public:
  /// The memory is zero. One page is added so that the others can be aligned.
  explicit HugePages(Index bytes)
      : mapped_bytes_(rounded_up(bytes, huge_page) + huge_page),
        start_(mmap(nullptr, mapped_bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
                    0)) {
#ifdef MADV_HUGEPAGE
    if (exist()) madvise(first_page(), mapped_bytes_ - huge_page, MADV_HUGEPAGE);
#endif
  }
  HugePages(const HugePages&) = delete;
  HugePages& operator=(const HugePages&) = delete;
  ~HugePages() {
    if (exist()) munmap(start_, mapped_bytes_);
  }

  /// The system may have refused them.
  bool exist() const { return start_ != MAP_FAILED; }

  std::byte* first_page() const {
    void* page = start_;
    std::size_t room = mapped_bytes_;
    return static_cast<std::byte*>(std::align(huge_page, mapped_bytes_ - huge_page, page, room));
  }

 private:
  std::size_t mapped_bytes_;
  void* start_;
};

/// The pages that a thread keeps. Each array gets the first gap that is wide enough, so a call
/// finds the pages that earlier ones have touched, whatever the sizes of their arrays were.
class PagePool : public std::enable_shared_from_this<PagePool> {
 public:
  /// Returns null if there is no such gap, or if a small array would have to open a page.
  Allocation take(Index bytes, bool zeroed) {
    if (!pages_.exist()) return nullptr;
    const Index size = rounded_up(bytes, cache_line_bytes);
    const Index room =
        bytes < least_to_open_a_page ? rounded_up(never_used_from_, huge_page) : kept_bytes;
    const std::optional<Index> offset = claim(size, room);
    if (!offset) return nullptr;
    std::byte* const start = pages_.first_page() + *offset;
    if (zeroed) std::memset(start, 0, std::min(size, never_used_from_ - *offset));
    never_used_from_ = std::max(never_used_from_, *offset + size);
    return {start, [pool = shared_from_this(), at = *offset](void* /*start*/) { pool->free(at); }};
  }

 private:
  std::optional<Index> claim(Index size, Index room) {
    const std::lock_guard lock(mutex_);
    Index offset = 0;
    for (const auto& [begin, end] : taken_) {
      if (offset + size <= begin) break;
      offset = end;
    }
    if (offset + size > room) return std::nullopt;
    taken_.emplace(offset, offset + size);
    return offset;
  }

  void free(Index offset) {
    const std::lock_guard lock(mutex_);
    taken_.erase(offset);
  }

  HugePages pages_{kept_bytes};
  Index never_used_from_ = 0;
  std::mutex mutex_;              ///< Any thread may free an array.
  std::map<Index, Index> taken_;  ///< Where each array begins and ends.
};

namespace {

/// The destructor of a static object may call us when its thread has no pool any more.
thread_local bool thread_is_ending = false;

std::shared_ptr<PagePool>& pool_of_this_thread() {
  struct Keeper {
    ~Keeper() { thread_is_ending = true; }
    std::shared_ptr<PagePool> pool;
  };
  thread_local Keeper keeper;
  return keeper.pool;
}

/// Under a memory limit the caller may need the room, so nothing is kept then.
Allocation take_from_pool(Index bytes, bool zeroed) {
  if (thread_is_ending) return nullptr;
  std::shared_ptr<PagePool>& pool = pool_of_this_thread();
  if (!pool && bytes < least_to_open_a_page) return nullptr;
  const bool holds_arrays = pool.use_count() > 1;
  if (!holds_arrays && has_memory_limit()) {
    pool = nullptr;
  } else if (!pool) {
    pool = std::make_shared<PagePool>();
  }
  return pool ? pool->take(bytes, zeroed) : nullptr;
}

}  // namespace

void exchange_kept_pages(std::shared_ptr<PagePool>& other) { pool_of_this_thread().swap(other); }

Allocation allocate_on_huge_pages(Index bytes, bool zeroed) {
  static const bool is_offered = offers_huge_pages();
  if (!is_offered || bytes < least_to_share_a_page) return nullptr;
  if (Allocation part = take_from_pool(bytes, zeroed)) return part;
  if (bytes <= huge_page / 2) return nullptr;
  const auto pages = std::make_shared<HugePages>(bytes);
  if (!pages->exist()) throw std::bad_alloc();
  return {pages, pages->first_page()};
}

}  // namespace phsein::detail
