#include "compat/dhsein.hpp"

#include <algorithm>
#include <cfloat>

#include "compat/hsein_selection.hpp"
#include "compat/tiny_jobs.hpp"
#include "sweep/checks.hpp"

extern "C" void xerbla_(const char* routine, const int* argument, std::size_t);

namespace phsein::detail {
namespace {

struct Dhsein {
  HseinFlags flags;
  MatrixView<const double> h;
  MatrixView<double> vl;
  MatrixView<double> vr;

  /// The position of the first illegal argument, or 0. `columns` is M.
  int illegal_argument(int columns) const {
    if (const int flag = flags.first_illegal(); flag != 0) return flag;
    if (h.rows < 0) return 5;
    if (h.ld < std::max<Index>(h.rows, 1)) return 7;
    if (vl.ld < 1 || (flags.side != Side::right && vl.ld < h.rows)) return 11;
    if (vr.ld < 1 || (flags.side != Side::left && vr.ld < h.rows)) return 13;
    return vr.cols < columns ? 14 : 0;
  }
};

/// A start that is not finite is as good as none, and LAPACK has no error code for it.
void clear_unusable_starts(MatrixView<double> starts, int columns) {
  for (Index j = 0; j < columns; ++j) {
    if (!is_finite(largest_magnitude(starts.column(j), starts.rows))) {
      std::fill_n(starts.column(j), starts.rows, 0);
    }
  }
}

/// Reports every vector as failed, without allocating.
int fail_all(int n, const int* select, const double* wi, int* ifail) {
  int columns = 0;
  for (int k = 0; k < n; ++k) {
    if (select[k] == 0) continue;
    for (int part = 0; part < (wi[k] == 0 ? 1 : 2); ++part) ifail[columns++] = k + 1;
  }
  return columns;
}

/// False if the short cut declines any vector.
bool solve_as_tiny_job(const Dhsein& call, const int* select, const double* wr, const double* wi,
                       double* work) {
  const TinyJob job(call.h, work);
  for (Index k = 0, index = 0, column = 0; k < call.h.rows; ++k) {
    if (select[k] == 0) continue;
    for (const Side side : {Side::right, Side::left}) {
      if (call.flags.side != side && call.flags.side != Side::both) continue;
      const MatrixView<double> x = side == Side::right ? call.vr : call.vl;
      if (!job.solve(side, {wr[k], wi[k]}, index, *call.flags.from_qr ? k : -1,
                     *call.flags.user_starts, x.column(column),
                     wi[k] == 0 ? nullptr : x.column(column + 1))) {
        return false;
      }
    }
    ++index;
    column += wi[k] == 0 ? 1 : 2;
  }
  return true;
}

Report solve(const Dhsein& call, const HseinSelection& selection, int columns) {
  EigenvectorOptions options = call.flags.options(selection);
  if (options.user_starts) {
    if (call.flags.side != Side::right) clear_unusable_starts(call.vl, columns);
    if (call.flags.side != Side::left) clear_unusable_starts(call.vr, columns);
  }
  try {
    return eigenvectors(*call.flags.side, call.h, selection.eigenvalues, call.vr, call.vl, options);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::out_of_memory) throw;
  }
  // DHSEIN cannot run out of memory, so try hard not to.
  options.solver = {.batch = 1, .threads = 1};
  return eigenvectors(*call.flags.side, call.h, selection.eigenvalues, call.vr, call.vl, options);
}

}  // namespace

void dhsein(const char* side, const char* eigsrc, const char* initv, int* select, const int* n,
            const double* h, const int* ldh, double* wr, const double* wi, double* vl,
            const int* ldvl, double* vr, const int* ldvr, const int* mm, int* m, double* work,
            int* ifaill, int* ifailr, int* info) noexcept {
  const Dhsein call{HseinFlags(side, eigsrc, initv),
                    {h, *n, *n, *ldh},
                    {vl, *n, *mm, *ldvl},
                    {vr, *n, *mm, *ldvr}};
  *m = standardize_select(*n, select, wi);
  const int illegal = call.illegal_argument(*m);
  *info = -illegal;
  if (illegal != 0) xerbla_("DHSEIN", &illegal, 6);
  if (illegal != 0 || *m == 0) return;
  if (TinyJob::suits(*n, *m) && solve_as_tiny_job(call, select, wr, wi, work)) {
    if (call.flags.side != Side::right) std::fill_n(ifaill, *m, 0);
    if (call.flags.side != Side::left) std::fill_n(ifailr, *m, 0);
    return;
  }
  try {
    HseinSelection selection = selected_eigenvalues(*n, select, wr, wi);
    for (Complex& value : selection.eigenvalues) {
      // So that it fails alone, as any other number that is no eigenvalue.
      if (!is_finite(value)) value = {DBL_MAX, value.imag() == 0 ? 0 : DBL_MAX};
    }
    const Report report = solve(call, selection, *m);
    *info = report_failures(selection, report.left, ifaill) +
            report_failures(selection, report.right, ifailr);
  } catch (const std::exception& exception) {
    const auto* const error = dynamic_cast<const Error*>(&exception);
    if (error != nullptr && error->kind() == ErrorKind::non_finite_matrix) {
      *info = -6;  // As LAPACK, without calling XERBLA.
      return;
    }
    if (call.flags.side != Side::right) *info += fail_all(*n, select, wi, ifaill);
    if (call.flags.side != Side::left) *info += fail_all(*n, select, wi, ifailr);
  }
}

}  // namespace phsein::detail
