// A 2-norm that neither overflows nor underflows, and whose partial sums can be added over ranks.
#pragma once

#include <cmath>
#include <span>

#include "base/scalar.hpp"

namespace phsein::detail {

/// Small, moderate and large terms are summed apart, each at a scale that suits it. The method is
/// Blue's.
struct SumOfSquares {
  double small = 0;
  double moderate = 0;
  double large = 0;

  void add(double term) {
    const double size = std::abs(term);
    if (size > Range::safe_to_square) {
      large += squared_modulus(size / Range::rescue_factor);
    } else if (size < 1 / Range::safe_to_square) {
      small += squared_modulus(size * Range::rescue_factor);
    } else {
      moderate += size * size;
    }
  }

  void add(Complex term) {
    add(term.real());
    add(term.imag());
  }

  /// Adds the terms of another sum, each times a factor near 1.
  void add(const SumOfSquares& other, double factor) {
    small += other.small * (factor * factor);
    moderate += other.moderate * (factor * factor);
    large += other.large * (factor * factor);
  }

  /// It must be within the range of double.
  double root() const {
    if (small == 0 && large == 0) return std::sqrt(moderate);
    return std::hypot(std::hypot(std::sqrt(large) * Range::rescue_factor, std::sqrt(moderate)),
                      std::sqrt(small) / Range::rescue_factor);
  }
};

/// A square that cannot overflow, and is right wherever `suits_plain_sums`.
inline double capped_square(double term) {
  const double size = std::abs(term);
  return squared_modulus(size < 4 * Range::safe_to_square ? size : Range::safe_to_square);
}
inline double capped_square(Complex term) {
  return capped_square(term.real()) + capped_square(term.imag());
}

/// Whether the squares of terms whose magnitudes have this sum can simply be added.
inline bool suits_plain_sums(double sizes) {
  return sizes == 0 || (sizes >= 1 / Range::safe_to_square && sizes <= Range::safe_to_square);
}

/// The sums as plain numbers, which can be added up over ranks.
inline std::span<double> as_words(std::span<SumOfSquares> sums) {
  return {reinterpret_cast<double*>(sums.data()), 3 * sums.size()};
}

}  // namespace phsein::detail
