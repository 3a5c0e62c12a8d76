// The routines of ScaLAPACK that the benchmark times beside ours.
#pragma once

#include <dlfcn.h>

#include "base/lapack.hpp"
#include "matrix/mpi/blacs_grid.hpp"
#include "matrix/mpi/mpi_transport.hpp"
#include "reduction/pencil/lu_factors.hpp"

extern "C" void pdgehrd_(const int* n, const int* ilo, const int* ihi, double* a, const int* ia,
                         const int* ja, const int* desca, double* tau, double* work,
                         const int* lwork, int* info);

namespace phsein::bench {

/// Collective. A copy of A on the squarest grid that uses every rank.
struct GridCopy {
  GridCopy(const detail::Communicator& comm, const detail::DistributedMatrix<double>& a)
      : entries(comm, a, detail::full_grid_layout(comm)) {
    comm.agree([&] { matrix = detail::on_grid(entries); });
    grid.emplace(detail::mpi_handle(comm), matrix.grid_rows, matrix.grid_cols);
    descriptor = grid->descriptor(matrix);
  }

  detail::OwnedMatrix<double> entries;
  detail::GridMatrix matrix{};
  std::optional<detail::BlacsGrid> grid;
  std::array<int, 9> descriptor{};
};

/// Collective. Returns the factors of the reflectors.
inline std::vector<double> reduce_with_pdgehrd(const detail::Communicator& comm,
                                               const GridCopy& copy) {
  const int n = copy.matrix.rows;
  std::vector<double> tau = comm.zeros(n);
  std::vector<double> work = comm.zeros(Index{2} * copy.matrix.block * (n + 2 * copy.matrix.block));
  const int one = 1;
  const int size = static_cast<int>(work.size());
  int info = 0;
  pdgehrd_(&n, &one, &n, copy.entries.data, &one, &one, copy.descriptor.data(), tau.data(),
           work.data(), &size, &info);
  comm.agree([&] { detail::check_info(info, "PDGEHRD"); });
  return tau;
}

/// Only MKL has this routine.
using Pdgeevx = void(const char* balanc, const char* jobvl, const char* jobvr, const char* sense,
                     const int* n, double* a, const int* desca, double* wr, double* wi, double* vl,
                     const int* descvl, double* vr, const int* descvr, int* ilo, int* ihi,
                     double* scale, double* abnrm, double* rconde, double* rcondv, double* work,
                     const int* lwork, int* info);

/// Collective. Throws unless it has been loaded, and there are several ranks.
inline Pdgeevx* find_pdgeevx(const detail::Communicator& comm) {
  void* const found = dlsym(RTLD_DEFAULT, "pdgeevx_");
  comm.agree([&] {
    detail::require(found != nullptr && comm.size() > 1,
                    "PDGEEVX needs MKL's ScaLAPACK, and at least two ranks");
  });
  return reinterpret_cast<Pdgeevx*>(found);
}

/// Collective. Finds all right eigenvectors of a copy of A.
inline void run_pdgeevx(Pdgeevx* pdgeevx, const detail::Communicator& comm,
                        const detail::DistributedMatrix<double>& a) {
  const GridCopy copy(comm, a);
  const int n = copy.matrix.rows;
  const int* const descriptor = copy.descriptor.data();
  const detail::OwnedMatrix<double> vectors(comm, n, n, copy.entries.layout(), "the vectors");
  std::vector<double> lists = comm.zeros(Index{5} * n);
  const MatrixView<double> list{lists.data(), n, 5};
  const auto call = [&](double* work, int size) {
    int low = 1;  // MKL checks these two, although they are outputs.
    int high = n;
    int info = 0;
    double norm = 0;
    pdgeevx("B", "N", "V", "N", &n, copy.entries.data, descriptor, list.column(0), list.column(1),
            vectors.data, descriptor, vectors.data, descriptor, &low, &high, list.column(2), &norm,
            list.column(3), list.column(4), work, &size, &info);
    comm.agree([&] { detail::check_info(info, "PDGEEVX"); });
  };
  double size = 0;
  call(&size, -1);
  call(comm.zeros(static_cast<Index>(size)).data(), static_cast<int>(size));
}

}  // namespace phsein::bench
