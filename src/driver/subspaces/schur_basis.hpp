// The basis of a subspace from the ordered Schur form of H.
#pragma once

#include "driver/reduced/reduced_matrix.hpp"
#include "driver/subspaces/matching.hpp"
#include "driver/subspaces/subspace.hpp"

namespace phsein::detail {

/// Collective. The selected eigenvalues are those of A^H on the left side, and have the scale
/// 2^exponent. The result still lacks T.
template <class S>
Subspace<S> schur_basis(Call& call, const ReducedMatrix<S>& reduced, Side side,
                        const SelectedValues& selected, Index exponent);

}  // namespace phsein::detail
