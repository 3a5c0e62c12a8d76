// The eigenvalues of a Hessenberg matrix from its determinants at those of its two diagonal halves.
// docs/algorithm.md describes the method.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "reduction/secular/context.hpp"

namespace phsein::detail {

/// Collective. Gives every rank the eigenvalues of 2^exponent H, a real matrix's pairs together, or
/// returns false on all of them. That matrix has this trace, and no entry above 2.
template <class S>
bool secular_eigenvalues(const SecularContext& context, const DistributedMatrix<const S>& h,
                         Index exponent, Complex trace, std::span<Complex> values);

/// About the most doubles that a rank touches in that call.
template <class S>
double secular_words(Index n, int ranks, int threads);

}  // namespace phsein::detail
