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
  static constexpr Index slab_unit = 2;
  static constexpr Index short_lanes = 4;
  using ShortVector = double __attribute__((vector_size(32)));
  using Vector = double __attribute__((vector_size(32)));
  using Bits = std::int64_t __attribute__((vector_size(32)));

  static Vector splat(double value) { return _mm256_set1_pd(value); }
  static Vector swap_pairs(Vector a) { return _mm256_permute_pd(a, 0x5); }
  static Vector spread_even(Vector a) { return _mm256_movedup_pd(a); }
  static Vector spread_odd(Vector a) { return _mm256_permute_pd(a, 0xf); }
  static Vector pairs(double a, double b) { return Vector{a, b, a, b}; }
  static Vector sqrt(Vector a) { return _mm256_sqrt_pd(a); }
  static Vector fused(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
  static bool any_greater(Vector a, Vector b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ)) != 0;
  }
};

constexpr InstructionSet avx2_table = instruction_set<Avx2>("avx2");

}  // namespace
}  // namespace phsein::detail
PHSEIN_END_TARGET

const phsein::detail::InstructionSet& phsein::detail::avx2_instruction_set() { return avx2_table; }
#endif
