// PDHSEIN and PZHSEIN.
#include "bindings/lapack/conventions.hpp"
#include "bindings/scalapack/scalapack_call.hpp"
#include "distributed/solvers.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

template <class S>
void check_eigenvalues(ScalapackCall& call, const HseinEigenvalues<S>& eigenvalues) {
  constexpr int imaginary_position = 10 + extra_arguments<S>;
  Fingerprint selected;
  Fingerprint real_parts;
  Fingerprint imaginary_parts;
  for (int k = 0; k < eigenvalues.n; ++k) {
    const Complex value = eigenvalues.values[k];
    selected.add(eigenvalues.select[k] != 0);
    real_parts.add(value.real());
    imaginary_parts.add(value.imag());
    call.check(is_finite(value.real()), 10);
    call.check(is_finite(value.imag()), imaginary_position);
  }
  call.check_same(selected, 4);
  call.check_same(real_parts, 10);
  call.check_same(imaginary_parts, imaginary_position);
}

/// Returns INFO.
template <class S>
int run_phsein(const char* routine, const HseinFlags& flags, const HseinEigenvalues<S>& eigenvalues,
               const MatrixArgument<const S>& h, const BySide<MatrixArgument<S>>& vectors, int mm,
               int& m, int* ifaill, int* ifailr) {
  return ScalapackCall::run(routine, h.place, [&](ScalapackCall& call) {
    const int n = eigenvalues.n;
    call.check(flags.first_illegal() == 0, flags.first_illegal());
    call.check_same_value(flags.side.value_or(Side::both), 1);
    call.check_same_value(flags.from_qr.value_or(false), 2);
    call.check_same(Fingerprint().add(flags.user_starts.value_or(false)).add(flags.second_solve),
                    3);
    call.checked_count(n, 5);
    call.agree();

    HseinSelection selection;
    call.comm().agree([&] { selection = eigenvalues.selection(); });
    m = eigenvalues.columns();  // It is set even if MM is too small, as in LAPACK.
    check_eigenvalues(call, eigenvalues);
    call.check(mm >= m, 19 + extra_arguments<S>);
    call.check_same_value(mm, 19 + extra_arguments<S>);
    const DistributedView<const S> hessenberg = call.view(h, n, n);
    BySide<DistributedView<S>> views;
    for (const Side side : each_of(*flags.side)) {
      views[side] = call.view(vectors[side], n, std::min(m, mm));
    }
    call.agree();
    if (*flags.user_starts) {
      for (const Side side : each_of(*flags.side)) {
        call.agree_is_finite(views[side], vectors[side].place.position);
      }
    }

    const Report report =
        eigenvectors_across_ranks(call.comm(), *flags.side, hessenberg, selection.eigenvalues,
                                  views, flags.options(selection));
    eigenvalues.standardize();
    return eigenvalues.report_failures(report, ifaill, ifailr);
  });
}

}  // namespace

void pdhsein_(const char* side, const char* eigsrc, const char* initv, int* select, const int* n,
              const double* h, const int* ih, const int* jh, const int* desch, const double* wr,
              const double* wi, double* vl, const int* ivl, const int* jvl, const int* descvl,
              double* vr, const int* ivr, const int* jvr, const int* descvr, const int* mm, int* m,
              int* ifaill, int* ifailr, int* info) {
  *info = run_phsein<double>("PDHSEIN", HseinFlags::with_extension(side, eigsrc, initv),
                             {*n, select, {wr, wi}}, {h, {*ih, *jh, desch, 6}},
                             vector_arguments(side, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, 12),
                             *mm, *m, ifaill, ifailr);
}

void pzhsein_(const char* side, const char* eigsrc, const char* initv, const int* select,
              const int* n, const void* h, const int* ih, const int* jh, const int* desch,
              const void* w, void* vl, const int* ivl, const int* jvl, const int* descvl, void* vr,
              const int* ivr, const int* jvr, const int* descvr, const int* mm, int* m, int* ifaill,
              int* ifailr, int* info) {
  // A complex matrix has no pairs, so SELECT is never written.
  const HseinEigenvalues<Complex> eigenvalues{*n, const_cast<int*>(select),
                                              vector_in(static_cast<const Complex*>(w))};
  *info = run_phsein<Complex>("PZHSEIN", HseinFlags::with_extension(side, eigsrc, initv),
                              eigenvalues, {static_cast<const Complex*>(h), {*ih, *jh, desch, 6}},
                              vector_arguments(side, static_cast<Complex*>(vl), ivl, jvl, descvl,
                                               static_cast<Complex*>(vr), ivr, jvr, descvr, 11),
                              *mm, *m, ifaill, ifailr);
}
