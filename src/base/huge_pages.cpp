#include "base/huge_pages.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <new>

#include "base/index_range.hpp"

namespace phsein::detail {

bool offers_huge_pages() {
  static const bool is_offered = [] {
    std::array<char, 64> setting{};
#if defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)  // ASan must see where arrays end.
    if (std::FILE* const file = std::fopen("/sys/kernel/mm/transparent_hugepage/enabled", "re")) {
      if (std::fgets(setting.data(), setting.size(), file) == nullptr) setting = {};
      std::fclose(file);
    }
#endif
    return setting[0] != 0 && std::strstr(setting.data(), "[never]") == nullptr;
  }();
  return is_offered;
}

/// The pages cannot come from malloc, whose free memory is a patchwork of small pages that are
/// present and others that it has given back.
Allocation allocate_on_huge_pages(Index bytes) {
  // A huge page comes in as fast as a few dozen small ones. So the end of an array gets one if it
  // fills a quarter of that, which bounds the waste.
  const Index huge_bytes = (bytes + huge_page_bytes / 4 * 3) / huge_page_bytes * huge_page_bytes;
  if (huge_bytes == 0 || !offers_huge_pages()) return nullptr;
  // One page is added so that the others can be aligned.
  const std::size_t mapped = std::max(bytes, huge_bytes) + huge_page_bytes;
  void* start = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  const Allocation owner(start, [mapped](void* memory) { munmap(memory, mapped); });
  std::size_t room = mapped;
  std::align(huge_page_bytes, mapped - huge_page_bytes, start, room);
#ifdef MADV_HUGEPAGE
  madvise(start, huge_bytes, MADV_HUGEPAGE);
#endif
  return {owner, start};
}

}  // namespace phsein::detail
