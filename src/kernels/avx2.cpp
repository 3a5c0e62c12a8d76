#include "kernels/target.hpp"

#ifdef __x86_64__
#include <immintrin.h>

PHSEIN_BEGIN_TARGET("avx2,fma")
#include "kernels/table.hpp"

namespace phsein::detail {
namespace {

struct Avx2 {
  static constexpr Index lanes = 4;
  static constexpr Index register_rows = 4;
  using Vector = double __attribute__((vector_size(32)));
  using Bits = std::int64_t __attribute__((vector_size(32)));

  static Vector splat(double value) { return _mm256_set1_pd(value); }
  static Vector sqrt(Vector a) { return _mm256_sqrt_pd(a); }
  static bool any_greater(Vector a, Vector b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ)) != 0;
  }
};

constexpr Kernels avx2_table = kernel_table<Avx2>("avx2");

}  // namespace

const Kernels& avx2_kernels() { return avx2_table; }

}  // namespace phsein::detail
PHSEIN_END_TARGET
#endif
