// The calls of phsein/eig.hpp across the ranks of a communicator. They are collective, as in
// phsein/mpi.hpp.
#pragma once

#include "phsein/mpi.hpp"
#include "phsein/reduction.hpp"

namespace phsein {

/// As the one-process call, with each matrix in any layout.
PHSEIN_EXPORT EigResult eig(MPI_Comm comm, Side side, const DistributedView<const double>& a,
                            const Selection& selection, const DistributedView<double>& right,
                            const DistributedView<double>& left, const EigOptions& options = {});
template <class = void>
PHSEIN_EXPORT EigResult eig(MPI_Comm comm, Side side, const DistributedView<const Complex>& a,
                            const Selection& selection, const DistributedView<Complex>& right,
                            const DistributedView<Complex>& left, const EigOptions& options = {});

/// As the constructor of Reduction, with A in any layout. Write `reduce<double>(comm, {...})`.
template <class S>
PHSEIN_EXPORT Reduction<S> reduce(MPI_Comm comm, const DistributedView<const S>& a,
                                  const EigOptions& options = {});
/// It calls ScaLAPACK, so no other thread of the process may be inside BLACS meanwhile. The same
/// holds for the questions to such a Reduction.
template <class S>
PHSEIN_EXPORT Reduction<S> reduce(MPI_Comm comm, const Pencil<S>& pencil,
                                  const EigOptions& options = {});

/// The whole job, with the vectors in storage of their own.
template <class S>
Modes<S> eig(MPI_Comm comm, Side side, const DistributedView<const S>& a,
             const Selection& selection, const EigOptions& options = {}) {
  return reduce<S>(comm, a, options).eig(side, selection, options);
}
template <class S>
Modes<S> eig(MPI_Comm comm, Side side, const Pencil<S>& pencil, const Selection& selection,
             const EigOptions& options = {}) {
  return reduce<S>(comm, pencil, options).eig(side, selection, options);
}

template <class S>
SchurForm<S> schur(MPI_Comm comm, Side side, const DistributedView<const S>& a,
                   const Selection& selection, const EigOptions& options = {}) {
  return reduce<S>(comm, a, options).schur(side, selection, options);
}

/// As the one-process call, with H in any layout and the result on every rank. Every path gives the
/// same here.
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const double>& h,
                                                          Path path = Path::automatic);
template <class = void>
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const Complex>& h,
                                                          Path path = Path::automatic);
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const double>& h,
                                                          const Options& options);
template <class = void>
PHSEIN_EXPORT std::vector<Complex> hessenberg_eigenvalues(MPI_Comm comm,
                                                          const DistributedView<const Complex>& h,
                                                          const Options& options);

}  // namespace phsein
