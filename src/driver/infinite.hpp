// Telling the infinite eigenvalues of a pencil from large finite ones.
#pragma once

#include "driver/reduced_matrix.hpp"

namespace phsein::detail {

/// Collective. Constraints give Jordan blocks at infinity, which rounding turns into large finite
/// eigenvalues. No size marks those, but their error estimates show that they have no right digit.
/// This takes them out of a spectrum that has just been found.
template <class S>
void drop_false_eigenvalues(Call& call, const Operands<S>& operands, ReducedMatrix<S>& reduced);

}  // namespace phsein::detail
