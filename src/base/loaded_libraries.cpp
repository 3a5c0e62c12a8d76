#include "base/loaded_libraries.hpp"

#include <dlfcn.h>

#include <array>
#include <climits>
#include <cstring>
#include <string_view>

#if __has_include(<link.h>)
#include <link.h>
#endif

namespace phsein::detail {
namespace {

struct LibraryQuery {
  const char* path_part;
  int to_skip;
  std::array<char, PATH_MAX> path{};
};

/// The loader holds a lock during this walk, so a library can only be opened afterwards.
bool find_path([[maybe_unused]] LibraryQuery& query) {
#if __has_include(<link.h>)
  const auto visit = [](dl_phdr_info* object, std::size_t /*size*/, void* data) {
    auto& [path_part, to_skip, path] = *static_cast<LibraryQuery*>(data);
    if (std::strstr(object->dlpi_name, path_part) == nullptr || to_skip-- > 0) return 0;
    std::string_view(object->dlpi_name).copy(path.data(), path.size() - 1);
    return 1;
  };
  return dl_iterate_phdr(visit, &query) != 0;
#else
  return false;
#endif
}

bool is_in_this_library(const void* symbol) {
  static const char marker = 0;
  Dl_info own{};
  Dl_info other{};
  return dladdr(&marker, &own) != 0 && dladdr(symbol, &other) != 0 &&
         own.dli_fbase == other.dli_fbase;
}

}  // namespace

void* find_in_loaded_libraries(const char* name, const char* path_part,
                               const void* unwanted) noexcept {
  for (int k = 0;; ++k) {
    LibraryQuery query{path_part, k};
    if (!find_path(query)) return nullptr;
    void* const library = dlopen(query.path.data(), RTLD_LAZY | RTLD_NOLOAD);
    if (library == nullptr) continue;
    void* const symbol = dlsym(library, name);
    if (symbol != nullptr && symbol != unwanted && !is_in_this_library(symbol)) return symbol;
    dlclose(library);
  }
}

}  // namespace phsein::detail
