// The eigenvalues of an upper Hessenberg matrix by the QR algorithm.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Collective. Gives every rank the eigenvalues of H, listed as xHSEQR lists them. One that is out
/// of range is infinite. H may have any layout, and is not written.
template <class S>
void qr_eigenvalues(const StageContext& context, const DistributedMatrix<const S>& h,
                    std::span<Complex> values);

/// About the most doubles that a rank touches in that call.
template <class S>
double qr_words(Index n, int ranks);

}  // namespace phsein::detail
