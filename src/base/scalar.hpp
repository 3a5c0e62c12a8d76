// What the code needs to know about its two number types, double and Complex.
//
// Templates call the type of a matrix's entries S.
#pragma once

#include <limits>

#include "phsein/types.hpp"

namespace phsein::detail {

template <class S>
constexpr bool is_complex = std::is_same_v<std::remove_const_t<S>, Complex>;

/// The real numbers that make up one S.
template <class S>
constexpr Index parts_of = is_complex<S> ? 2 : 1;

/// An array of S as the array of its real and imaginary parts.
template <class S>
auto* as_parts(S* entries) {
  return reinterpret_cast<std::conditional_t<std::is_const_v<S>, const double, double>*>(entries);
}

/// The number itself, or its real part if S is real.
template <class S>
S narrowed(Complex value) {
  if constexpr (is_complex<S>) {
    return value;
  } else {
    return value.real();
  }
}

// These keep a real number real, unlike std::conj, and do without std::complex's slow guards
// against overflow. The caller must know that the result is in range.
inline double conjugate(double a) { return a; }
inline Complex conjugate(Complex a) { return std::conj(a); }
inline double squared_modulus(double a) { return a * a; }
inline double squared_modulus(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }
inline double times(double a, double b) { return a * b; }
inline Complex times(Complex a, double b) { return a * b; }
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// |re| + |im|, which LAPACK uses as a cheap measure of size.
inline double sum_of_parts(double a) { return std::abs(a); }
inline double sum_of_parts(Complex a) { return std::abs(a.real()) + std::abs(a.imag()); }

/// The sizes that the library keeps numbers within, derived from the limits of the type.
/// docs/algorithm.md explains how they rule out overflow. The figures in comments are for double.
template <class Real>
struct RangeOf {
  using Limits = std::numeric_limits<Real>;

  static constexpr Real two_to(int exponent) {
    Real power = 1;
    for (int k = 0; k < (exponent < 0 ? -exponent : exponent); ++k) power *= exponent < 0 ? 0.5 : 2;
    return power;
  }

  static constexpr Real epsilon = Limits::epsilon();
  static constexpr Real least_normal = Limits::min();
  static constexpr Real least_positive = Limits::denorm_min();
  /// The exponents of normal numbers run from -1022 to 1023.
  static constexpr int min_exponent = Limits::min_exponent - 1;
  static constexpr int max_exponent = Limits::max_exponent - 1;

  /// A matrix whose norm lies within 2^(+-60) is swept as it is. Any other is scaled first.
  static constexpr int norm_exponent = Limits::digits + 7;
  /// A shift is kept below 2^120 times the norm of the matrix.
  static constexpr int shift_exponent = 2 * norm_exponent;
  /// A division may not give an entry above 2^400. The vector is scaled down by that much instead.
  static constexpr int growth_exponent = Limits::max_exponent * 25 / 64;
  static constexpr Real growth_limit = two_to(growth_exponent);
  /// Coefficients below 2^-500 become zero, so that the product of two is never subnormal.
  static constexpr Real negligible = two_to(min_exponent / 2 + 11);
  /// Numbers within 2^(+-400) can be squared and summed. Multiplying or dividing by 2^600 brings
  /// any other number into such a range.
  static constexpr Real safe_to_square = growth_limit;
  static constexpr Real rescue_factor = two_to(growth_exponent * 3 / 2);
  /// Any number of magnitudes up to 2^960 can be added without overflow.
  static constexpr Real summable = two_to(Limits::max_exponent - 64);
  static constexpr Real least_pivot = 1 / summable;
  /// Numbers within 2^(+-900) leave room for ordinary arithmetic.
  static constexpr int roomy_exponent = Limits::max_exponent - 124;
};

using Range = RangeOf<double>;

}  // namespace phsein::detail
