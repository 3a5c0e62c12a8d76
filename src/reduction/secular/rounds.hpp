// The roots of a characteristic polynomial, from nodes that lie roughly where they do.
//
// A round sweeps H for the nodes that are new, and solves their secular equation. Both functions
// are collective, replace the nodes by the roots, and return false on all ranks if they give up.
// The nodes of a real polynomial must be their own conjugate, and the roots will be so.
#pragma once

#include "reduction/secular/characteristic_polynomial.hpp"

namespace phsein::detail {

/// One round. Its roots are good enough to be nodes.
bool estimate_roots(const SecularContext& context, CharacteristicPolynomial& polynomial,
                    std::span<Complex> places, ProgressSpan span);

/// As many rounds as it takes to confirm every root. Their sum must then be the trace.
bool confirm_roots(const SecularContext& context, CharacteristicPolynomial& polynomial,
                   std::span<Complex> places, Complex trace, ProgressSpan span);

}  // namespace phsein::detail
