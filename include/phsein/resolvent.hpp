// Resolvent norms and frequency responses. phsein/reduction.hpp has the calls.
#pragma once

#include <memory>
#include <vector>

#include "phsein/layout.hpp"
#include "phsein/shifted.hpp"

namespace phsein {

struct ResolventOptions {
  Options solver = {};
  /// The n positive numbers of the energy norm ||x||^2 = sum w_i |x_i|^2, on every rank. Without
  /// them it is the 2-norm.
  std::span<const double> weights = {};
  bool vectors = false;  ///< Whether to find the singular vectors too. That takes twice as long.
};

/// The norm of R(z) = (z I - A)^-1, or of (z B - A)^-1 B, at one point.
struct ResolventNorm {
  /// It is finite even on an eigenvalue, and within 1e-3 of the true one unless it is `inaccurate`.
  /// The iteration has a random start, and misses that with a probability below 1e-4.
  double norm = 0;
  /// The norm is beyond 1 / (n eps ||A||_1), so z is an eigenvalue to working precision. A pencil
  /// has ||A||_1 / ||B||_1 + |z| in the place of ||A||_1.
  bool singular = false;
  /// Rounding errors may be above 1e-3, or the iteration has not converged.
  bool inaccurate = false;
  /// The fast iteration was in doubt, and one that refines each solution against A did better.
  bool refined = false;
  int solves = 0;  ///< The shifted systems that it took. A conjugate point takes none.
};

/// Copies share the vectors.
struct ResolventNorms {
  std::vector<ResolventNorm> points;  ///< Complete and equal on every rank.
  /// If they were asked for, each has a column of norm 1 for each point, and
  /// R(z) forcing = norm response. Across ranks they lie as the vectors of Modes do.
  DistributedView<Complex> forcing = {};
  DistributedView<Complex> response = {};
  std::shared_ptr<const void> storage = {};
};

/// G(s) = C (s I - A)^-1 B for each shift s. It is complete and equal on every rank.
struct FrequencyResponse {
  Index outputs = 0;
  Index inputs = 0;
  std::vector<Complex> values;  ///< One column-major matrix after the other.
  /// A report for each shift, whose exponent is always 0. `singular` means a pole to working
  /// precision. `inaccurate` is also set if all entries are within 1e3 of their rounding errors, or
  /// if one is beyond the range of double and has become the largest number.
  std::vector<ShiftReport> reports;

  MatrixView<const Complex> operator[](Index shift) const {
    return {values.data() + shift * outputs * inputs, outputs, inputs};
  }
};

}  // namespace phsein
