// The Givens rotation that removes a subdiagonal entry.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

template <class T>
struct Rotation {
  using Real = typename T::Real;
  T c;
  Real s;
  Real r;

  /// r = hypot(h, |v|), c = v / r and s = -h / r; the identity where r = 0. |h| and |v| are far
  /// from overflow, but may be as small as they like.
  static Rotation zeroing(double h, T v) {
    const Real one = Real::all(1);
    const Real tiny = Real::all(0x1p-400);
    const Real largest = v.magnitude().max(Real::all(std::abs(h)));
    if (!tiny.exceeds_anywhere(largest)) {
      const Real norm = (v.squared_modulus() + Real::all(h * h)).sqrt();
      return {v / norm, Real::all(-h) / norm, norm};
    }
    const Real up = Real::all(0x1p600).if_less(largest, tiny, one);
    const T big_v = v * up;
    const Real big_h = Real::all(-h) * up;
    const Real norm = (big_v.squared_modulus() + big_h * big_h).sqrt();
    const Real least = Real::all(DBL_MIN);
    const Real divisor = norm.max(least);
    return {T::all(1).if_less(norm, least, big_v / divisor), big_h / divisor, norm / up};
  }

  static Rotation load(const double* row, Index width) {
    return {T::load(row), Real::load(row + width), Real::load(row + 2 * width)};
  }
  void store(double* row, Index width) const {
    c.store(row);
    s.store(row + width);
    r.store(row + 2 * width);
  }
};

}  // namespace phsein::detail
