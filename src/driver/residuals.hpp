// Residuals by multiplying with the matrix itself, apart from the solver.
#pragma once

#include "distributed/distribution.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// Collective. For each eigenvalue, ||(2^exponent A - lambda I) x - offset e||_2, or the same with
/// the conjugate transpose on the left side; e is all ones, and `offsets` may be empty. 2^exponent
/// A and the eigenvalues are of moderate size, and x has unit size. The vectors are packed as
/// phsein::eigenvectors leaves them. Both matrices may have any layout.
std::vector<double> residual_norms(const Communicator& comm, const Spread<const double>& a,
                                   Index exponent, Side side, std::span<const Complex> eigenvalues,
                                   const Spread<const double>& vectors,
                                   std::span<const double> offsets = {});

}  // namespace phsein::detail
