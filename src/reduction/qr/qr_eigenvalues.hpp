// The eigenvalues of an upper Hessenberg matrix by the QR algorithm.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "reduction/qr/schur_vectors.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Collective. Gives every rank the eigenvalues of H, listed as xHSEQR lists them. One that is out
/// of range is infinite. H may have any layout, and is not written.
///
/// Schur vectors are multiplied by a unitary U, for which U^H H U is quasi-triangular and has the
/// eigenvalues in that order. That matrix is not formed, so the blocks that split off stay
/// independent of each other.
template <class S>
void qr_eigenvalues(const StageContext& context, const DistributedMatrix<const S>& h,
                    std::span<Complex> values, const SchurVectors<S>& vectors = {});

/// About the most doubles that a rank touches in that call.
template <class S>
double qr_words(Index n, int ranks);

}  // namespace phsein::detail
