// ScaLAPACK's Hessenberg reduction, which the benchmark times beside ours.
#pragma once

#include "matrix/mpi/mpi_transport.hpp"
#include "matrix/mpi/scalapack_prototypes.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::bench {

/// Collective. Calls PDGEHRD on a copy of A, on the squarest grid that uses every rank.
inline void run_pdgehrd(const detail::Communicator& comm,
                        const detail::DistributedMatrix<double>& a) {
  constexpr int block = 64;
  int rows = static_cast<int>(std::sqrt(comm.size()));
  while (comm.size() % rows != 0) --rows;
  const int n = detail::fortran_int(a.rows());
  detail::fortran_int((a.rows() / rows + block) * (a.rows() * rows / comm.size() + block));
  const detail::OwnedMatrix<double> copy(
      comm, a, detail::grid_layout(comm, rows, comm.size() / rows, block));
  std::vector<double> tau = comm.zeros(n);
  std::vector<double> work = comm.zeros(Index{2} * block * (n + 2 * block));
  const int handle = Csys2blacs_handle(detail::mpi_handle(comm));
  int context = handle;
  Cblacs_gridinit(&context, "Row", rows, comm.size() / rows);
  Cfree_blacs_system_handle(handle);
  // A rank may own rows but no columns, and ScaLAPACK then still checks the leading dimension.
  const int ld = copy.local().cols > 0 ? static_cast<int>(copy.ld) : n;
  const std::array descriptor{1, context, n, n, block, block, 0, 0, ld};
  const int one = 1;
  const int size = static_cast<int>(work.size());
  int info = 0;
  pdgehrd_(&n, &one, &n, copy.data, &one, &one, descriptor.data(), tau.data(), work.data(), &size,
           &info);
  Cblacs_gridexit(context);
  comm.agree([&] { detail::check_info(info, "PDGEHRD"); });
}

}  // namespace phsein::bench
