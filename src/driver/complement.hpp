// The eigenspace of a crowd that leaves few other eigenvalues, without any solve.
//
// A - lambda I then has a low rank r, and the eigenspace is what is orthogonal to its rows. Two
// products with r vectors find the span of those, and r reflectors give its complement.
#pragma once

#include "driver/original.hpp"
#include "driver/reduced_matrix.hpp"

namespace phsein::detail {

/// Collective. If the pairs have such a crowd, and its basis passes the check against A, this gives
/// its members their vectors. Returns the first member, or -1 if it has changed nothing.
template <class S>
Index find_complement(Call& call, const ReducedMatrix<S>& reduced, const Original<S>& original,
                      Eigenpairs<S>& pairs, std::span<const Standing> standings);

}  // namespace phsein::detail
