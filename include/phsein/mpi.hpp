// Eigenvectors and shifted systems across the ranks of a communicator.
//
// Every call is collective, and works on a duplicate of the communicator. Apart from the local
// parts of matrices, options.threads, the callbacks and the profile, arguments must be the same on
// every rank. Reports are complete on every rank.
//
// MPI_THREAD_FUNNELED is enough. Below that level a call uses one thread, unless options.threads
// asks for more. Below MPI_THREAD_SERIALIZED only the thread that started MPI may call.
#pragma once

#include <mpi.h>

#include "phsein/eigenvectors.hpp"
#include "phsein/layout.hpp"
#include "phsein/shifted.hpp"

namespace phsein {

/// How the eigenvalues of a real H are dealt out: by cost, a complex one counting double. Vectors
/// laid out as BlockColumns{share.columns} stay where they are computed.
PHSEIN_EXPORT Share share_of(std::span<const Complex> eigenvalues, int rank, int ranks);

/// How shifts, and the eigenvalues of a complex H, are dealt out: evenly. Solutions laid out as
/// BlockColumns{share.columns} stay put.
PHSEIN_EXPORT Share share_of(Index shift_count, int rank, int ranks);

/// As the one-process call, with each matrix in any layout. No rank needs all of a distributed H.
PHSEIN_EXPORT Report eigenvectors(MPI_Comm comm, Side side, const DistributedView<const double>& h,
                                  std::span<const Complex> eigenvalues,
                                  const DistributedView<double>& right,
                                  const DistributedView<double>& left,
                                  const EigenvectorOptions& options = {});
template <class = void>
PHSEIN_EXPORT Report eigenvectors(MPI_Comm comm, Side side, const DistributedView<const Complex>& h,
                                  std::span<const Complex> eigenvalues,
                                  const DistributedView<Complex>& right,
                                  const DistributedView<Complex>& left,
                                  const EigenvectorOptions& options = {});

/// As the one-process calls, with each matrix in any layout.
PHSEIN_EXPORT std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op,
                                                     const DistributedView<const double>& h,
                                                     std::span<const double> shifts,
                                                     const DistributedView<const double>& b,
                                                     const DistributedView<double>& x,
                                                     const Options& options = {});
PHSEIN_EXPORT std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op,
                                                     const DistributedView<const double>& h,
                                                     std::span<const Complex> shifts,
                                                     const DistributedView<const Complex>& b,
                                                     const DistributedView<Complex>& x,
                                                     const Options& options = {});
template <class = void>
PHSEIN_EXPORT std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op,
                                                     const DistributedView<const Complex>& h,
                                                     std::span<const Complex> shifts,
                                                     const DistributedView<const Complex>& b,
                                                     const DistributedView<Complex>& x,
                                                     const Options& options = {});

}  // namespace phsein
