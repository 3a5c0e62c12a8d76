// The Givens rotation that removes a subdiagonal entry.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

template <class T>
struct Rotation {
  using Real = typename T::Real;
  using Entry = typename T::Entry;
  T c;
  Entry s;
  Real r;

  /// The rotation with r = hypot(|h|, |v|), c = v / r and s = -h / r, or the identity where r = 0.
  /// |h| and |v| must be far from overflow, but may be as small as they like.
  static Rotation zeroing(Entry h, T v) {
    const Real one = Real::all(1);
    const Real tiny = Real::all(1 / Range::safe_to_square);
    const Real largest = v.magnitude().max(h.magnitude());
    if (!tiny.exceeds_anywhere(largest)) {
      const Real norm = (v.squared_modulus() + h.squared_modulus()).sqrt();
      return {v / norm, -h / norm, norm};
    }
    const Real up = Real::all(Range::rescue_factor).if_less(largest, tiny, one);
    const T big_v = v * up;
    const Entry big_h = -h * up;
    const Real norm = (big_v.squared_modulus() + big_h.squared_modulus()).sqrt();
    const Real least = Real::all(Range::least_normal);
    const Real divisor = norm.max(least);
    return {T::all(1).if_less(norm, least, big_v / divisor), big_h / divisor, norm / up};
  }

  static Rotation load(const double* row, Index width) {
    return {T::load(row), Entry::load(row + width), Real::load(row + 2 * width)};
  }
  void store(double* row, Index width) const {
    c.store(row);
    s.store(row + width);
    r.store(row + 2 * width);
  }
};

}  // namespace phsein::detail
