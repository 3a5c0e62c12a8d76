// Determinants in twice the working precision, for the few points that need them.
#pragma once

#include "kernels/secular_kernels.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/secular/context.hpp"

namespace phsein::detail {

/// Collective. Each rank finds its share of the determinants of 2^exponent H, which must be
/// unreduced and in the range of a sweep. A distributed H is streamed.
template <class S>
void find_precise_determinants(const SecularContext& context, const DistributedMatrix<const S>& h,
                               int exponent, std::span<Determinant> determinants);

}  // namespace phsein::detail
