// The driver and its eigenvalue step, in ScaLAPACK's style.
#include <array>

#include "compat/hsein_selection.hpp"
#include "compat/scalapack_call.hpp"
#include "phsein/driver.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

void split_parts(std::span<const Complex> values, double* wr, double* wi) {
  for (const Complex value : values) {
    *wr++ = value.real();
    *wi++ = value.imag();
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
  for (const VectorReport& report : reports) failed += * ifail++ = report.converged ? 0 : 1;
  return failed;
}

}  // namespace

void phsein_pdhseqr_(const int* n, const double* h, const int* ih, const int* jh, const int* desch,
                     double* wr, double* wi, int* info) {
  const MatrixArgument<const double> matrix{h, *ih, *jh, desch, 2};
  *info = ScalapackCall::run("PHSEIN_PDHSEQR", matrix, [&](ScalapackCall& call) {
    call.check(*n >= 0, 1);
    call.check_same_value(*n, 1);
    const DistributedView<const double> hessenberg = call.view(matrix, *n, *n);
    call.agree();
    split_parts(hessenberg_eigenvalues(call.comm(), hessenberg), wr, wi);
    return 0;
  });
}

void phsein_pdgeev_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const double* a, const int* ia,
                    const int* ja, const int* desca, double* wr, double* wi, double* vl,
                    const int* ivl, const int* jvl, const int* descvl, double* vr, const int* ivr,
                    const int* jvr, const int* descvr, const int* mm, int* m, int* ifaill,
                    int* ifailr, int* info) {
  const MatrixArgument<const double> matrix{a, *ia, *ja, desca, 7};
  *info = ScalapackCall::run("PHSEIN_PDGEEV", matrix, [&](ScalapackCall& call) {
    const std::optional<Side> sides = side_of(side);
    const bool balance = is_letter(balanc, 'B');
    call.check(sides.has_value(), 1);
    call.check_same_value(sides.value_or(Side::both), 1);
    call.check(balance || is_letter(balanc, 'N'), 2);
    call.check_same_value(balance, 2);
    const Selection selection = checked_selection(call, which, k, target);
    call.check(*n >= 0, 6);
    call.check_same_value(*n, 6);
    call.agree();

    const auto columns = static_cast<int>(selection.max_columns(*n));
    call.check(*mm >= columns, 21);
    const DistributedView<const double> general = call.view(matrix, *n, *n);
    DistributedView<double> left;
    DistributedView<double> right;
    const int used = std::min(columns, *mm);
    if (sides != Side::right) left = call.view<double>({vl, *ivl, *jvl, descvl, 13}, *n, used);
    if (sides != Side::left) right = call.view<double>({vr, *ivr, *jvr, descvr, 17}, *n, used);
    call.agree();

    const EigResult result =
        eig(call.comm(), *sides, general, selection, right, left, {.balance = balance});
    split_parts(result.values, wr, wi);
    *m = static_cast<int>(result.values.size());
    return flag_failures(result.report.left, ifaill) + flag_failures(result.report.right, ifailr);
  });
}
