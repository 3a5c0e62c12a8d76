// A product of any number of factors, which neither overflows nor underflows.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// mantissa 2^exponent in each lane of T. The largest part of a mantissa is in [1, 2), or 0.
template <class Simd, class T>
struct ScaledProduct {
  using Real = RealLanes<Simd>;
  T mantissa;
  Real exponent;

  /// The factor must be below 2^1000.
  void multiply_by(T factor) {
    using Bits = typename Simd::Bits;
    using Vector = typename Simd::Vector;
    constexpr std::int64_t exponent_field = std::int64_t{0x7ff} << 52U;
    constexpr std::int64_t twice_the_bias = std::int64_t{0x7fe} << 52U;
    mantissa = mantissa * factor;
    const Bits field = reinterpret_cast<Bits>(mantissa.magnitude().value) & exponent_field;
    mantissa = mantissa * Real{reinterpret_cast<Vector>(twice_the_bias - field)};
    // AVX2 cannot convert integers. But those in the last bits of 2^52 add to it.
    const Real carrier = Real::all(0x1p52);
    const Real biased{
        reinterpret_cast<Vector>(field >> 52 | reinterpret_cast<Bits>(carrier.value))};
    exponent = exponent + (biased - (carrier + Real::all(Range::max_exponent)));
  }
};

template <class Simd>
ScaledComplex in_lane(const ScaledProduct<Simd, ComplexLanes<Simd>>& product, Index lane) {
  return {product.mantissa.in_lane(lane), static_cast<Index>(product.exponent.value[lane])};
}

}  // namespace phsein::detail
