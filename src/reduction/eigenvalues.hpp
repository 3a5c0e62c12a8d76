// The eigenvalues of an upper Hessenberg matrix.
#pragma once

#include "base/lapack.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Collective. Gives every rank the eigenvalues of H, listed as xHSEQR lists them: each stands
/// within its own diagonal block, and a real matrix's pairs stand together. H may have any layout,
/// is not written, and must be triangular outside of `coupled`. Nothing below its subdiagonal is
/// read.
template <class S>
std::vector<Complex> qr_eigenvalues(const StageContext& context,
                                    const DistributedMatrix<const S>& h, CoupledRange coupled);

/// About the most doubles that a rank touches in that call.
template <class S>
double qr_words(Index n, int ranks);

}  // namespace phsein::detail
