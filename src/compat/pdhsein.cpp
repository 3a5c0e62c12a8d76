#include "compat/hsein_selection.hpp"
#include "compat/scalapack_call.hpp"
#include "phsein/mpi.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

void check_eigenvalues(ScalapackCall& call, int n, const int* select, const double* wr,
                       const double* wi) {
  Fingerprint selected;
  Fingerprint real_parts;
  Fingerprint imaginary_parts;
  for (int k = 0; k < n; ++k) {
    selected.add(select[k] != 0);
    real_parts.add(wr[k]);
    imaginary_parts.add(wi[k]);
    call.check(is_finite(wr[k]), 10);
    call.check(is_finite(wi[k]), 11);
  }
  call.check_same(selected, 4);
  call.check_same(real_parts, 10);
  call.check_same(imaginary_parts, 11);
}

void check_starts(ScalapackCall& call, const DistributedView<double>& starts, int position) {
  resolve(call.communicator(), starts, "the start vectors")
      .for_each_entry([&](Index, Index, double entry) { call.check(is_finite(entry), position); });
}

}  // namespace

void pdhsein_(const char* side, const char* eigsrc, const char* initv, int* select, const int* n,
              const double* h, const int* ih, const int* jh, const int* desch, const double* wr,
              const double* wi, double* vl, const int* ivl, const int* jvl, const int* descvl,
              double* vr, const int* ivr, const int* jvr, const int* descvr, const int* mm, int* m,
              int* ifaill, int* ifailr, int* info) {
  const MatrixArgument<const double> matrix{h, *ih, *jh, desch, 6};
  *info = ScalapackCall::run("PDHSEIN", matrix, [&](ScalapackCall& call) {
    const HseinFlags flags(side, eigsrc, initv);
    call.check(flags.first_illegal() == 0, flags.first_illegal());
    call.check_same_value(flags.side.value_or(Side::both), 1);
    call.check_same_value(flags.from_qr.value_or(false), 2);
    call.check_same_value(flags.user_starts.value_or(false), 3);
    call.check(*n >= 0, 5);
    call.check_same_value(*n, 5);
    call.agree();

    HseinSelection selection;
    call.communicator().agree([&] { selection = selected_eigenvalues(*n, select, wr, wi); });
    const int columns = selected_columns(*n, select, wi);
    *m = columns;  // Even if MM is too small, as in DHSEIN.
    check_eigenvalues(call, *n, select, wr, wi);
    call.check(*mm >= columns, 20);
    call.check_same_value(*mm, 20);
    const DistributedView<const double> hessenberg = call.view(matrix, *n, *n);
    DistributedView<double> left;
    DistributedView<double> right;
    const int used = std::min(columns, *mm);
    if (flags.side != Side::right) left = call.view<double>({vl, *ivl, *jvl, descvl, 12}, *n, used);
    if (flags.side != Side::left) right = call.view<double>({vr, *ivr, *jvr, descvr, 16}, *n, used);
    call.agree();
    if (*flags.user_starts) {
      check_starts(call, left, 12);
      check_starts(call, right, 16);
      call.agree();
    }

    const Report report = eigenvectors(call.comm(), *flags.side, hessenberg, selection.eigenvalues,
                                       right, left, flags.options(selection));
    standardize_select(*n, select, wi);
    return report_failures(selection, report.left, ifaill) +
           report_failures(selection, report.right, ifailr);
  });
}
