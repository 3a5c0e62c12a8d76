// The ordered Schur form from LAPACK and from ScaLAPACK, which the benchmark times beside ours.
#pragma once

#include "tools/bench/lapack_peers.hpp"
#include "tools/bench/scalapack_peers.hpp"

namespace phsein::bench {

extern "C" {
void dgees_(const char* jobvs, const char* sort, int (*select)(const double*, const double*),
            const int* n, double* a, const int* lda, int* sdim, double* wr, double* wi, double* vs,
            const int* ldvs, double* work, const int* lwork, int* bwork, int* info, std::size_t,
            std::size_t);
void zgees_(const char* jobvs, const char* sort, int (*select)(const Complex*), const int* n,
            Complex* a, const int* lda, int* sdim, Complex* w, Complex* vs, const int* ldvs,
            Complex* work, const int* lwork, double* rwork, int* bwork, int* info, std::size_t,
            std::size_t);
void pdormhr_(const char* side, const char* trans, const int* m, const int* n, const int* ilo,
              const int* ihi, const double* a, const int* ia, const int* ja, const int* desca,
              const double* tau, double* c, const int* ic, const int* jc, const int* descc,
              double* work, const int* lwork, int* info, std::size_t, std::size_t);
void pdhseqr_(const char* job, const char* compz, const int* n, const int* ilo, const int* ihi,
              double* h, const int* desch, double* wr, double* wi, double* z, const int* descz,
              double* work, const int* lwork, int* iwork, const int* liwork, int* info, std::size_t,
              std::size_t);
void pdtrsen_(const char* job, const char* compq, int* select, const int* para, const int* n,
              double* t, const int* it, const int* jt, const int* desct, double* q, const int* iq,
              const int* jq, const int* descq, double* wr, double* wi, int* m, double* s,
              double* sep, double* work, const int* lwork, int* iwork, const int* liwork, int* info,
              std::size_t, std::size_t);
}

/// Calls xGEES on a copy of A, with the Schur vectors. If it `sorts`, the stable eigenvalues lead.
template <class S>
void run_gees(MatrixView<const S> a, bool sorts) {
  const int n = detail::fortran_int(a.rows);
  const Scratch<S> copy(a);
  std::vector<S> values(2 * a.rows);
  std::vector<double> rwork(a.rows);
  std::vector<int> bwork(a.rows);
  const detail::Buffer<S> vectors(n, n);
  const char* const sort = sorts ? "S" : "N";
  int stable = 0;
  call_peer<S>("GEES", 3 * a.rows, [&](S* work, const int* lwork, int* info) {
    if constexpr (detail::is_complex<S>) {
      const auto is_stable = [](const Complex* value) { return value->real() < 0 ? 1 : 0; };
      zgees_("V", sort, is_stable, &n, copy.data, &n, &stable, values.data(), vectors.data(), &n,
             work, lwork, rwork.data(), bwork.data(), info, 1, 1);
    } else {
      const auto is_stable = [](const double* re, const double* /*im*/) { return *re < 0 ? 1 : 0; };
      dgees_("V", sort, is_stable, &n, copy.data, &n, &stable, values.data(), &values[n],
             vectors.data(), &n, work, lwork, bwork.data(), info, 1, 1);
    }
  });
}

/// Collective. The stable subspace of a copy of A, by PDGEHRD, PDORMHR, PDHSEQR and PDTRSEN.
inline void run_pdtrsen(const detail::Communicator& comm,
                        const detail::DistributedMatrix<double>& a) {
  const GridCopy copy(comm, a);
  const int n = copy.matrix.rows;
  const int* const descriptor = copy.descriptor.data();
  double* const t = copy.entries.data;
  const detail::OwnedMatrix<double> z(comm, n, n, copy.entries.layout(), "the Schur vectors");
  z.for_each_entry([](Index i, Index j, double& entry) { entry = i == j ? 1 : 0; });
  const std::vector<double> tau = reduce_with_pdgehrd(comm, copy);
  const int one = 1;
  // PDHSEQR asks for too little workspace: see docs/scalapack.md.
  const MatrixView<double> own = copy.entries.local();
  std::vector<double> work = comm.zeros(detail::fortran_int(4 * own.rows * own.cols + 4'000'000));
  std::vector<int> iwork = comm.zeros<int>(40 * Index{n} + 200'000);
  const int lwork = static_cast<int>(work.size());
  const int liwork = static_cast<int>(iwork.size());
  int info = 0;
  const auto check = [&](const char* name) { comm.agree([&] { detail::check_info(info, name); }); };
  pdormhr_("L", "N", &n, &n, &one, &n, t, &one, &one, descriptor, tau.data(), z.data, &one, &one,
           descriptor, work.data(), &lwork, &info, 1, 1);
  check("PDORMHR");
  copy.entries.for_each_entry(
      [](Index i, Index j, double& entry) { entry = i > j + 1 ? 0 : entry; });
  std::vector<double> re = comm.zeros(n);
  std::vector<double> im = comm.zeros(n);
  pdhseqr_("S", "V", &n, &one, &n, t, descriptor, re.data(), im.data(), z.data, descriptor,
           work.data(), &lwork, iwork.data(), &liwork, &info, 1, 1);
  check("PDHSEQR");
  std::vector<int> select = detail::tabulate(comm, n, [&](Index k) { return re[k] < 0 ? 1 : 0; });
  // The windows at a time, their eigenvalues and order, the least percentage of the flops in
  // products, the width of a slab, and the eigenvalues that cross a border together.
  const int block = copy.matrix.block;
  const std::array para{copy.matrix.grid_rows, block / 2 - 1, block - 1, 50, block, block / 2 - 1};
  int stable = 0;
  double unused = 0;
  pdtrsen_("N", "V", select.data(), para.data(), &n, t, &one, &one, descriptor, z.data, &one, &one,
           descriptor, re.data(), im.data(), &stable, &unused, &unused, work.data(), &lwork,
           iwork.data(), &liwork, &info, 1, 1);
  check("PDTRSEN");
}

}  // namespace phsein::bench
