// The eigenvalues of an upper Hessenberg matrix.
#pragma once

#include "reduction/grid_stages.hpp"

namespace phsein::detail {

/// Collective. The eigenvalues of H in DHSEQR's order, on every rank. H may have any layout, is not
/// written, and must be triangular outside of `coupled`. Nothing below its subdiagonal is read.
/// Without `grid`, LAPACK finds them on one rank.
template <class S>
std::vector<Complex> qr_eigenvalues(const Communicator& comm, const DistributedMatrix<const S>& h,
                                    CoupledRange coupled, const GridStages* grid);

}  // namespace phsein::detail
