// The calls of phsein/eig.hpp across the ranks of a communicator. They are collective, as in
// phsein/mpi.hpp.
#pragma once

#include "phsein/eig.hpp"
#include "phsein/mpi.hpp"

namespace phsein {

/// As the one-process call, with each matrix in any layout.
PHSEIN_EXPORT EigResult eig(MPI_Comm comm, Side side, const DistributedView<const double>& a,
                            const Selection& selection, const DistributedView<double>& right,
                            const DistributedView<double>& left, const EigOptions& options = {});

/// The eigenvalues of an upper Hessenberg matrix in DHSEQR's order, on every rank: a safe
/// PDHSEQR. H is not written, and nothing below its subdiagonal is read.
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const double>& h,
                                                          Path path = Path::automatic);

}  // namespace phsein
