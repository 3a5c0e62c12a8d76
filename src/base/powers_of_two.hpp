// Exact scaling, and magnitudes that raise no floating-point exception.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "base/scalar.hpp"

namespace phsein::detail {

/// An integer that orders like |value|, with infinity and NaN last. Comparing these never traps.
inline std::int64_t magnitude_bits(double value) {
  return std::bit_cast<std::int64_t>(value) & INT64_MAX;
}

inline bool is_finite(double value) { return magnitude_bits(value) < magnitude_bits(HUGE_VAL); }
inline bool is_finite(Complex value) { return is_finite(value.real()) && is_finite(value.imag()); }

/// The largest magnitude among `count` entries that lie `step` apart. It is not finite if one of
/// them is not.
inline double largest_magnitude(const double* entries, Index count, Index step = 1) {
  std::int64_t largest = 0;
  for (Index i = 0; i < count; ++i) largest = std::max(largest, magnitude_bits(entries[i * step]));
  return std::bit_cast<double>(largest);
}

/// The larger magnitude of a number's real and imaginary part.
template <class S>
double largest_part(const S& value) {
  return largest_magnitude(as_parts(&value), parts_of<S>);
}

/// floor(log2 |value|) of a finite value. Zero counts as the least subnormal number.
inline int exponent_of(double value) {
  const auto biased = static_cast<int>(magnitude_bits(value) >> 52U);
  if (biased > 0) return biased - Range::max_exponent;
  return std::ilogb(value == 0 ? Range::least_positive : value);
}

/// The exponent must be that of a normal number.
inline double power_of_two(Index exponent) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + Range::max_exponent) << 52U);
}

/// Multiplies by 2^exponent, up to 2^(+-2044), as two factors that are each in range.
struct PowerOfTwo {
  explicit PowerOfTwo(Index exponent)
      : first(power_of_two(exponent / 2)), second(power_of_two(exponent - exponent / 2)) {}
  template <class S>
  S operator()(S value) const {
    return value * first * second;
  }

  double first;
  double second;
};

/// value 2^exponent. If that is out of range the result is infinite, but no exception is raised.
inline double times_power_of_two(double value, Index exponent) {
  if (value == 0 || !is_finite(value)) return value;
  if (exponent_of(value) + exponent > Range::max_exponent) return std::copysign(HUGE_VAL, value);
  if (std::abs(exponent) <= -Range::min_exponent) return value * power_of_two(exponent);
  constexpr int always_underflows = -3 * Range::max_exponent;
  return std::ldexp(value, static_cast<int>(std::max<Index>(exponent, always_underflows)));
}

inline Complex times_power_of_two(Complex value, Index exponent) {
  return {times_power_of_two(value.real(), exponent), times_power_of_two(value.imag(), exponent)};
}

}  // namespace phsein::detail
