// Eigenpairs of a stored matrix to every digit, and the forward errors of computed ones.
#pragma once

#include "support/dense.hpp"

namespace phsein::test {

struct TrueEigenpair {
  Complex value;
  std::vector<Complex> vector;  ///< The right one, with unit length.
  double size = 1;              ///< The modulus of the value, or 1 if it is 0 but for rounding.
};

/// Improves LAPACK's lowest few eigenpairs, and a few that are spread over the others, by Newton's
/// method. It solves with ZGESV, and takes its residuals in twice the working precision. It throws
/// if the steps do not converge.
template <class T>
std::vector<TrueEigenpair> true_eigenpairs(const Dense<T>& a, const Eigensystem<T>& from_lapack);

/// The sine of the angle between two vectors.
double angle_between(std::span<const Complex> x, std::span<const Complex> y);

struct ForwardErrors {
  double value = 0;  ///< It is relative to the pair's size.
  double vector = 0;
};

double value_error(const TrueEigenpair& pair, Complex value);

/// The index of the nearest value.
Index nearest_to(Complex target, std::span<const Complex> values);

/// The worst errors of the computed pairs that are nearest to the true ones.
template <class T>
ForwardErrors forward_errors(std::span<const TrueEigenpair> truth, std::span<const Complex> values,
                             const Dense<T>& packed_right);

}  // namespace phsein::test
