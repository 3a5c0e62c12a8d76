#include "kernels/target.hpp"

#ifdef __x86_64__
#include <immintrin.h>

PHSEIN_BEGIN_TARGET("avx512f,avx512dq,fma")
#include "kernels/table.hpp"

namespace phsein::detail {
namespace {

struct Avx512 {
  static constexpr Index lanes = 8;
  static constexpr Index register_rows = 8;
  static constexpr Index slab_unit = 4;
  static constexpr Index short_lanes = 4;
  using ShortVector = double __attribute__((vector_size(32)));
  using Vector = double __attribute__((vector_size(64)));
  using Bits = std::int64_t __attribute__((vector_size(64)));

  static Vector splat(double value) { return _mm512_set1_pd(value); }
  static Vector swap_pairs(Vector a) { return _mm512_maskz_permute_pd(0xff, a, 0x55); }
  static Vector spread_even(Vector a) { return _mm512_maskz_movedup_pd(0xff, a); }
  static Vector spread_odd(Vector a) { return _mm512_maskz_permute_pd(0xff, a, 0xff); }
  static Vector pairs(double a, double b) { return Vector{a, b, a, b, a, b, a, b}; }
  static Vector sqrt(Vector a) { return _mm512_maskz_sqrt_pd(0xff, a); }
  static Vector multiply_add_odd_subtract_even(Vector a, Vector b, Vector c) {
    return _mm512_fmaddsub_pd(a, b, c);
  }
  static Vector fused(Vector a, Vector b, Vector c) { return _mm512_fmadd_pd(a, b, c); }
  static bool any_greater(Vector a, Vector b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) != 0; }
};

constexpr InstructionSet avx512_table = instruction_set<Avx512>("avx512");

}  // namespace
}  // namespace phsein::detail
PHSEIN_END_TARGET

const phsein::detail::InstructionSet& phsein::detail::avx512_instruction_set() {
  return avx512_table;
}
#endif
