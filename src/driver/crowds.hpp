// Large groups of equal eigenvalues, as a matrix of low rank has them.
//
// Their single vectors and estimates would all be replaced by a basis, at several times its cost.
// So a few members stand for the others.
#pragma once

#include "driver/reduced_matrix.hpp"

namespace phsein::detail {

/// Collective. Finds both vectors of each pair, and from those its estimate.
template <class S>
void examine(Call& call, const ReducedMatrix<S>& reduced, const Operands<S>& operands,
             Eigenpairs<S>& pairs);

/// Collective. Marks the members of crowds as deferred, and gives them an error by which they will
/// form clusters. The pairs must have their gaps, and room for their vectors.
template <class S>
void defer_crowds(Call& call, const ReducedMatrix<S>& reduced, const Operands<S>& operands,
                  const Neighbours& neighbours, Eigenpairs<S>& pairs);

}  // namespace phsein::detail
