// The kernels for any CPU: two lanes, which the compiler maps to SSE2, NEON, VSX or scalars.
#include "kernels/table.hpp"

namespace phsein::detail {
namespace {

struct Baseline {
  static constexpr Index lanes = 2;
  static constexpr Index register_rows = 4;
  using Vector = double __attribute__((vector_size(16)));
  using Bits = std::int64_t __attribute__((vector_size(16)));

  static Vector splat(double value) { return Vector{value, value}; }
  static Vector sqrt(Vector a) { return Vector{std::sqrt(a[0]), std::sqrt(a[1])}; }
  static bool any_greater(Vector a, Vector b) { return a[0] > b[0] || a[1] > b[1]; }
};

constexpr Kernels baseline_table = kernel_table<Baseline>("baseline");

}  // namespace

const Kernels& baseline_kernels() { return baseline_table; }

}  // namespace phsein::detail
