// Looking a symbol up in libraries that were loaded privately, which dlsym passes over.
#pragma once

namespace phsein::detail {

/// Searches the libraries whose paths contain `path_part`, and those that they need. The one that
/// has the symbol stays loaded. The result is null if there is none but the caller's own and
/// `unwanted`.
void* find_in_loaded_libraries(const char* name, const char* path_part,
                               const void* unwanted = nullptr) noexcept;

}  // namespace phsein::detail
