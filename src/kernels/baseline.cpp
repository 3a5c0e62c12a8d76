// The kernels for any CPU: two lanes, which the compiler maps to SSE2, NEON, VSX or scalars.
#include "kernels/table.hpp"

namespace phsein::detail {
namespace {

struct Baseline {
  static constexpr Index lanes = 2;
  static constexpr Index register_rows = 4;
  static constexpr Index slab_unit = 2;
  static constexpr Index short_lanes = 2;
  using ShortVector = double __attribute__((vector_size(16)));
  using Vector = double __attribute__((vector_size(16)));
  using Bits = std::int64_t __attribute__((vector_size(16)));

  static Vector splat(double value) { return Vector{value, value}; }
  static Vector swap_pairs(Vector a) { return Vector{a[1], a[0]}; }
  static Vector spread_even(Vector a) { return Vector{a[0], a[0]}; }
  static Vector spread_odd(Vector a) { return Vector{a[1], a[1]}; }
  static Vector pairs(double a, double b) { return Vector{a, b}; }
  static Vector sqrt(Vector a) { return Vector{std::sqrt(a[0]), std::sqrt(a[1])}; }
  static Vector fused(Vector a, Vector b, Vector c) {
    return Vector{std::fma(a[0], b[0], c[0]), std::fma(a[1], b[1], c[1])};
  }
  static bool any_greater(Vector a, Vector b) { return a[0] > b[0] || a[1] > b[1]; }
};

constexpr InstructionSet baseline_table = instruction_set<Baseline>("baseline");

}  // namespace

const InstructionSet& baseline_instruction_set() { return baseline_table; }

}  // namespace phsein::detail
