// A quick look at whether a matrix is too far from normal for its determinants to be accurate.
#pragma once

#include "reduction/secular/characteristic_polynomial.hpp"

namespace phsein::detail {

/// Collective. Estimates the share of the roots that rounding in a sweep would move by more than u.
/// `guesses` are the eigenvalues of small diagonal blocks, in their order. The polynomial needs
/// room for 2 SecularTuning::samples points.
double noisy_share(const SecularContext& context, CharacteristicPolynomial& polynomial,
                   std::span<const Complex> guesses);

}  // namespace phsein::detail
