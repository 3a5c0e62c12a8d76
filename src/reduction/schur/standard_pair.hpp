// Bringing the block of a known conjugate pair to LAPACK's standard form.
#pragma once

#include <algorithm>
#include <utility>

#include "base/scalar.hpp"

namespace phsein::detail {

/// For a real B of order 2 that has the eigenvalue re + i im but for rounding, the rotation G with
///
///     G^T B G = [re above; below re],    above * below = -im^2.
///
/// B may have real eigenvalues far from that one, if it is nearly defective. So DLANV2 would not
/// do.
struct StandardPair {
  /// `im` must be a positive normal number.
  StandardPair(MatrixView<const double> b, double im) {
    const double gap = b(1, 1) - b(0, 0);
    const double sum = b(0, 1) + b(1, 0);
    const double angle = std::atan2(sum < 0 ? -gap : gap, std::abs(sum)) / 2;
    cosine = std::cos(angle);
    sine = std::sin(angle);
    above = b(0, 1) + sine * (cosine * gap - sine * sum);
    below = b(1, 0) + sine * (cosine * gap - sine * sum);
    // The smaller one goes below, where it may underflow. Changing it moves B the least.
    if (std::abs(above) < std::abs(below)) {
      sine = std::exchange(cosine, -sine);
      above = -below;
    }
    above = std::copysign(std::max(std::abs(above), im), above);
    below = std::copysign(std::max(im * (im / std::abs(above)), Range::least_normal), -above);
  }

  /// [x y] = [x y] G, for vectors whose entries lie `step` apart.
  void rotate(double* x, double* y, Index count, Index step = 1) const {
    for (Index i = 0; i < count * step; i += step) {
      const double old = x[i];
      x[i] = cosine * old + sine * y[i];
      y[i] = cosine * y[i] - sine * old;
    }
  }

  double cosine = 1;
  double sine = 0;
  double above = 0;
  double below = 0;
};

}  // namespace phsein::detail
