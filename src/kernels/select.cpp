#include <cstdlib>
#include <vector>

#include "kernels/kernels.hpp"

namespace phsein::detail {

std::span<const Kernels* const> available_kernels() {
  static const std::vector<const Kernels*> available = [] {
    std::vector<const Kernels*> found;
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        found.push_back(&avx512_kernels());
      }
      found.push_back(&avx2_kernels());
    }
#endif
    found.push_back(&baseline_kernels());
    return found;
  }();
  return available;
}

const Kernels& selected_kernels() {
  static const Kernels* const selected = [] {
    const char* const wanted = std::getenv("PHSEIN_KERNELS");
    for (const Kernels* kernels : available_kernels()) {
      if (wanted != nullptr && kernels->name == wanted) return kernels;
    }
    return available_kernels().front();
  }();
  return *selected;
}

}  // namespace phsein::detail
