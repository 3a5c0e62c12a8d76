// The driver and its eigenvalue step, in ScaLAPACK's style.
#include <array>

#include "bindings/scalapack/scalapack_call.hpp"
#include "driver/driver.hpp"
#include "driver/selection.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

void copy_values(std::span<const Complex> values, VectorRef<double> w) {
  for (Index k = 0; k < std::ssize(values); ++k) {
    w.re[k * w.step] = values[k].real();
    w.im[k * w.step] = values[k].imag();
  }
}

/// From WHICH, K and TARGET, which are read only where they apply.
Selection checked_selection(ScalapackCall& call, const char* which, const int* k,
                            const double* target) {
  using Kind = Selection::Kind;
  constexpr std::array<std::pair<const char*, Kind>, 6> codes{{{"AL", Kind::all},
                                                               {"LR", Kind::rightmost},
                                                               {"SR", Kind::leftmost},
                                                               {"LM", Kind::largest},
                                                               {"SM", Kind::smallest},
                                                               {"NE", Kind::nearest}}};
  const auto* const code = std::find_if(codes.begin(), codes.end(), [&](const auto& each) {
    return is_letter(which, each.first[0]) && is_letter(which + 1, each.first[1]);
  });
  Selection selection;
  if (code != codes.end()) selection.kind = code->second;
  if (selection.kind != Kind::all) selection.count = *k;
  if (selection.kind == Kind::nearest) selection.target = {target[0], target[1]};
  call.check(code != codes.end(), 3);
  call.check(selection.count >= 0, 4);
  call.check(is_finite(selection.target), 5);
  call.check_same_value(selection.kind, 3);
  call.check_same_value(selection.count, 4);
  call.check_same_value(selection.target, 5);
  return selection;
}

int flag_failures(std::span<const VectorReport> reports, int* ifail) {
  int failed = 0;
  for (std::size_t j = 0; j < reports.size(); ++j) {
    ifail[j] = reports[j].converged ? 0 : 1;
    failed += ifail[j];
  }
  return failed;
}

template <class S>
int run_hseqr(const char* routine, int n, const MatrixArgument<const S>& h, VectorRef<double> w) {
  return ScalapackCall::run(routine, h.place, [&](ScalapackCall& call) {
    call.check(n >= 0, 1);
    call.check_same_value(n, 1);
    const DistributedView<const S> hessenberg = call.view(h, n, n);
    call.agree();
    copy_values(eigenvalues_across_ranks(call.comm(), hessenberg, Path::automatic), w);
    return 0;
  });
}

/// The first five arguments of PHSEIN_PxGEEV, which say what is wanted.
struct GeevRequest {
  const char* side;
  const char* balanc;
  const char* which;
  const int* k;
  const double* target;
};

template <class S>
int run_geev(const char* routine, const GeevRequest& request, int n,
             const MatrixArgument<const S>& a, VectorRef<double> w,
             const BySide<MatrixArgument<S>>& vectors, int mm, int& m, int* ifaill, int* ifailr) {
  return ScalapackCall::run(routine, a.place, [&](ScalapackCall& call) {
    const std::optional<Side> sides = side_of(request.side);
    const std::optional<bool> balance = yes_or_no(request.balanc, 'B');
    call.check(sides.has_value(), 1);
    call.check_same_value(sides.value_or(Side::both), 1);
    call.check(balance.has_value(), 2);
    call.check_same_value(balance.value_or(false), 2);
    const Selection selection = checked_selection(call, request.which, request.k, request.target);
    call.check(n >= 0, 6);
    call.check_same_value(n, 6);
    call.agree();

    const auto columns = static_cast<int>(most_columns<S>(selection, n));
    call.check(mm >= columns, 20 + extra_arguments<S>);
    const DistributedView<const S> general = call.view(a, n, n);
    BySide<DistributedView<S>> views;
    for (const Side side : each_of(*sides)) {
      views[side] = call.view(vectors[side], n, std::min(columns, mm));
    }
    call.agree();

    const EigResult result =
        eig_across_ranks(call.comm(), *sides, general, selection, views, {.balance = *balance});
    copy_values(result.values, w);
    m = static_cast<int>(result.values.size());
    return flag_failures(result.report.left, ifaill) + flag_failures(result.report.right, ifailr);
  });
}

}  // namespace

void phsein_pdhseqr_(const int* n, const double* h, const int* ih, const int* jh, const int* desch,
                     double* wr, double* wi, int* info) {
  *info = run_hseqr<double>("PHSEIN_PDHSEQR", *n, {h, {*ih, *jh, desch, 2}}, {wr, wi});
}

void phsein_pzhseqr_(const int* n, const void* h, const int* ih, const int* jh, const int* desch,
                     void* w, int* info) {
  *info = run_hseqr<Complex>("PHSEIN_PZHSEQR", *n,
                             {static_cast<const Complex*>(h), {*ih, *jh, desch, 2}},
                             vector_in(static_cast<Complex*>(w)));
}

void phsein_pdgeev_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const double* a, const int* ia,
                    const int* ja, const int* desca, double* wr, double* wi, double* vl,
                    const int* ivl, const int* jvl, const int* descvl, double* vr, const int* ivr,
                    const int* jvr, const int* descvr, const int* mm, int* m, int* ifaill,
                    int* ifailr, int* info) {
  *info = run_geev<double>("PHSEIN_PDGEEV", {side, balanc, which, k, target}, *n,
                           {a, {*ia, *ja, desca, 7}}, {wr, wi},
                           vector_arguments(side, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, 13),
                           *mm, *m, ifaill, ifailr);
}

void phsein_pzgeev_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const void* a, const int* ia, const int* ja,
                    const int* desca, void* w, void* vl, const int* ivl, const int* jvl,
                    const int* descvl, void* vr, const int* ivr, const int* jvr, const int* descvr,
                    const int* mm, int* m, int* ifaill, int* ifailr, int* info) {
  *info = run_geev<Complex>("PHSEIN_PZGEEV", {side, balanc, which, k, target}, *n,
                            {static_cast<const Complex*>(a), {*ia, *ja, desca, 7}},
                            vector_in(static_cast<Complex*>(w)),
                            vector_arguments(side, static_cast<Complex*>(vl), ivl, jvl, descvl,
                                             static_cast<Complex*>(vr), ivr, jvr, descvr, 12),
                            *mm, *m, ifaill, ifailr);
}
