// The secular equation of a monic polynomial p at distinct nodes b, which has the same roots:
//
//     1 + sum w_j / (z - b_j) = 0,     w_k = p(b_k) / prod_{j != k} (b_k - b_j)
#pragma once

#include "base/tolerances.hpp"
#include "kernels/secular_kernels.hpp"
#include "reduction/secular/context.hpp"

namespace phsein::detail {

/// a / b, or infinity if its modulus is about 2^most_exponent or more. It raises no exception.
Complex bounded_ratio(const ScaledComplex& a, const ScaledComplex& b, Index most_exponent);

/// Numbers in [-1, 1] that have no pattern, to break a symmetry.
inline double scattered(Index k) {
  constexpr double golden_angle = 2.399963229728653;
  return std::cos(golden_angle * static_cast<double>(k));
}

struct Weight {
  Complex value;   ///< It is infinite if it is out of range, or if the gap is.
  double gap = 0;  ///< From its node to the nearest other one.
};

/// Collective. `values` are those of p.
std::vector<Weight> weights_at(const SecularContext& context, std::span<const Complex> nodes,
                               std::span<const ScaledComplex> values);

struct SecularRoot {
  Complex offset;  ///< From its node. Unlike the root itself, that has all its digits.
  /// The 2-norm of the other nodes' terms. Were their weights all wrong, that would change the
  /// offset by about this share.
  double coupling = 0;
  double sensitivity = 0;  ///< How far it moves, over the relative errors of all weights.
  bool has_converged = false;
};

/// Collective. Aberth's iteration for all roots. The weights must be finite.
std::vector<SecularRoot> secular_roots(const SecularContext& context,
                                       std::span<const Complex> nodes,
                                       std::span<const Weight> weights);

}  // namespace phsein::detail
