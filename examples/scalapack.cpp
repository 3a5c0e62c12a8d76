// PDGEHRD, ScaLAPACK's own PDHSEQR, PDHSEIN and PDORMHR: right eigenvectors of a random matrix.
// It takes each precaution of docs/scalapack.md; phsein_pdhseqr_ would need none.
#include <mpi.h>
#include <phsein/scalapack.h>

#include <array>
#include <cstdio>
#include <random>
#include <vector>

extern "C" {
using Int = const int*;
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int cols);
void Cblacs_gridinfo(int context, int* rows, int* cols, int* row, int* col);
void Cblacs_gridexit(int context);
int numroc_(Int n, Int nb, Int coordinate, Int source, Int processes);
void pdgehrd_(Int n, Int ilo, Int ihi, double* a, Int ia, Int ja, Int desc, double* tau,
              double* work, Int lwork, int* info);
void pdlaset_(const char* uplo, Int m, Int n, const double* offdiagonal, const double* diagonal,
              double* a, Int ia, Int ja, Int desc, std::size_t);
void pdhseqr_(const char* job, const char* compz, Int n, Int ilo, Int ihi, double* h, Int desch,
              double* wr, double* wi, double* z, Int descz, double* work, Int lwork, int* iwork,
              Int liwork, int* info, std::size_t, std::size_t);
void pdormhr_(const char* side, const char* trans, Int m, Int n, Int ilo, Int ihi, double* a,
              Int ia, Int ja, Int desca, double* tau, double* c, Int ic, Int jc, Int descc,
              double* work, Int lwork, int* info, std::size_t, std::size_t);
void pdgemv_(const char* trans, Int m, Int n, const double* alpha, const double* a, Int ia, Int ja,
             Int desca, const double* x, Int ix, Int jx, Int descx, Int incx, const double* beta,
             double* y, Int iy, Int jy, Int descy, Int incy);
void pdelset_(double* a, Int i, Int j, Int desc, const double* value);
double pdlange_(const char* norm, Int m, Int n, const double* a, Int ia, Int ja, Int desc,
                double* work, std::size_t);
}

namespace {

using Array = std::vector<double>;
constexpr int n = 300;
constexpr int block = 32;  // It must not divide n.
constexpr int one = 1;
constexpr int lwork = 5000000;  // Well above what PDHSEQR's query asks for.
constexpr double zero = 0;

/// ||A VR - VR Lambda|| / (||A|| ||VR||), with a 2 x 2 block in Lambda for each pair.
double relative_residual(const Array& a, const Array& vr, int m, const std::vector<int>& select,
                         const Array& wr, const Array& wi, Int desc) {
  Array lambda(a.size());
  const auto set = [&](int i, int j, double value) {
    pdelset_(lambda.data(), &i, &j, desc, &value);
  };
  for (int k = 0, j = 1; k < n; ++k) {
    if (select[k] == 0) continue;
    set(j, j, wr[k]);
    if (wi[k] != 0) {
      set(j + 1, j + 1, wr[k]);
      set(j, j + 1, wi[k]);
      set(j + 1, j, -wi[k]);
    }
    j += wi[k] != 0 ? 2 : 1;
  }
  Array r(a.size());
  const auto add = [&](double sign, const Array& left, const Array& right, int depth) {
    const double keep = 1;
    // This goes column by column, since MKL's PDGEMM crashes with Open MPI.
    for (int j = 1; j <= m; ++j) {
      pdgemv_("N", &n, &depth, &sign, left.data(), &one, &one, desc, right.data(), &one, &j, desc,
              &one, &keep, r.data(), &one, &j, desc, &one);
    }
  };
  add(1, a, vr, n);
  add(-1, vr, lambda, m);
  const auto norm = [&](const Array& x, int cols) {
    return pdlange_("1", &n, &cols, x.data(), &one, &one, desc, Array(n).data(), 1);
  };
  return norm(r, m) / (norm(a, n) * norm(vr, m));
}

bool solve_and_check(int context, int rank) {
  int rows = 0, cols = 0, row = 0, col = 0, source = 0;
  Cblacs_gridinfo(context, &rows, &cols, &row, &col);
  const int ld = numroc_(&n, &block, &row, &source, &rows);
  const std::array<int, 9> descriptor{1, context, n, n, block, block, 0, 0, ld};
  Int desc = descriptor.data();
  Array a(static_cast<std::size_t>(ld) * numroc_(&n, &block, &col, &source, &cols));
  std::mt19937 engine(rank);
  for (double& entry : a) entry = std::normal_distribution<double>()(engine);

  Array h = a, tau(n), wr(n), wi(n), work(lwork);
  std::vector<int> iwork(lwork);
  int info = 0;
  pdgehrd_(&n, &one, &n, h.data(), &one, &one, desc, tau.data(), work.data(), &lwork, &info);

  Array schur = h;  // PDHSEQR destroys its input, and must not see the reflectors.
  const int below = n - 2, three = 3;
  pdlaset_("L", &below, &below, &zero, &zero, schur.data(), &three, &one, desc, 1);
  pdhseqr_("S", "N", &n, &one, &n, schur.data(), desc, wr.data(), wi.data(), schur.data(), desc,
           work.data(), &lwork, iwork.data(), &lwork, &info, 1, 1);

  std::vector<int> select(n), ifail(n);
  for (int k = 0; k < n; ++k) select[k] = wr[k] > 10;
  Array vr(a.size());
  int m = 0;
  pdhsein_("R", "Q", "N", select.data(), &n, h.data(), &one, &one, desc, wr.data(), wi.data(),
           nullptr, &one, &one, desc, vr.data(), &one, &one, desc, &n, &m, nullptr, ifail.data(),
           &info);
  if (info != 0) return false;
  pdormhr_("L", "N", &n, &m, &one, &n, h.data(), &one, &one, desc, tau.data(), vr.data(), &one,
           &one, desc, work.data(), &lwork, &info, 1, 1);

  const double error = relative_residual(a, vr, m, select, wr, wi, desc);
  if (rank == 0) std::printf("%d columns, relative residual %.1e\n", m, error);
  return m >= 10 && error < 10 * n * 0x1p-52;
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0, rank = 0, ranks = 0, context = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cblacs_get(-1, 0, &context);
  // A near-square grid, even if that leaves ranks out.
  Cblacs_gridinit(&context, "Row", ranks >= 4 ? 2 : 1, ranks >= 2 ? 2 : 1);
  const bool right = context < 0 || solve_and_check(context, rank);
  if (context >= 0) Cblacs_gridexit(context);
  MPI_Finalize();
  return right ? 0 : 1;
}
