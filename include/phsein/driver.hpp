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
template <class = void>
PHSEIN_EXPORT EigResult eig(MPI_Comm comm, Side side, const DistributedView<const Complex>& a,
                            const Selection& selection, const DistributedView<Complex>& right,
                            const DistributedView<Complex>& left, const EigOptions& options = {});

/// As the one-process call, with H in any layout and the result on every rank. Every path gives the
/// same here.
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const double>& h,
                                                          Path path = Path::automatic);
template <class = void>
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const Complex>& h,
                                                          Path path = Path::automatic);

}  // namespace phsein
