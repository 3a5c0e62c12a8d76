// The matrix product of ReduceOffdiag and Update.
#pragma once

#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Rows [first, last) of [V, X] += P [W, -Z], or the half of that which the pass needs.
/// Uses DGEMM if `blas_allowed`, unless the batch is too narrow for that to pay.
void finish_update(const Kernels& kernels, const Step& step, Index first, Index last,
                   bool blas_allowed);

}  // namespace phsein::detail
