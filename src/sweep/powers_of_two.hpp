// Exact scaling, and magnitudes that raise no floating-point exception.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Orders like |value|, with infinity and NaN last.
inline std::int64_t magnitude_bits(double value) {
  return std::bit_cast<std::int64_t>(value) & INT64_MAX;
}

inline bool is_finite(double value) { return magnitude_bits(value) < magnitude_bits(HUGE_VAL); }
inline bool is_finite(Complex value) { return is_finite(value.real()) && is_finite(value.imag()); }

/// The largest magnitude among `count` entries, `step` apart; not finite if one of them is not.
inline double largest_magnitude(const double* entries, Index count, Index step = 1) {
  std::int64_t largest = 0;
  for (Index i = 0; i < count; ++i) largest = std::max(largest, magnitude_bits(entries[i * step]));
  return std::bit_cast<double>(largest);
}

/// floor(log2 |value|) of a finite value. Zero counts as the least subnormal number.
inline int exponent_of(double value) {
  const auto biased = static_cast<int>(magnitude_bits(value) >> 52U);
  if (biased > 0) return biased - 1023;
  return value == 0 ? -1074 : std::ilogb(value);
}

/// For exponents from -1022 to 1023.
inline double power_of_two(Index exponent) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52U);
}

/// Multiplies by 2^exponent, up to 2^(+-2044), as two factors that are each in range.
struct PowerOfTwo {
  explicit PowerOfTwo(Index exponent)
      : first(power_of_two(exponent / 2)), second(power_of_two(exponent - exponent / 2)) {}
  double operator()(double value) const { return value * first * second; }

  double first;
  double second;
};

/// value 2^exponent, or an infinity (without the exception) if that is out of range.
inline double times_power_of_two(double value, Index exponent) {
  if (value == 0 || !is_finite(value)) return value;
  if (exponent_of(value) + exponent > 1023) return std::copysign(HUGE_VAL, value);
  if (std::abs(exponent) <= 1022) return value * power_of_two(exponent);
  return std::ldexp(value, static_cast<int>(std::max<Index>(exponent, -2200)));
}

inline Complex times_power_of_two(Complex value, Index exponent) {
  return {times_power_of_two(value.real(), exponent), times_power_of_two(value.imag(), exponent)};
}

}  // namespace phsein::detail
