// The driver and its eigenvalue step, in ScaLAPACK's style.
#include "bindings/scalapack/subspace_question.hpp"
#include "driver/driver.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

template <class S>
int run_hseqr(const char* routine, int n, const MatrixArgument<const S>& h, VectorRef<double> w) {
  return ScalapackCall::run(routine, h.place, [&](ScalapackCall& call) {
    call.checked_count(n, 1);
    const DistributedView<const S> hessenberg = call.view(h, n, n);
    call.agree();
    copy_values(eigenvalues_across_ranks(call.comm(), hessenberg), w);
    return 0;
  });
}

/// `b` and `infinite` are null unless the problem is a generalized one.
template <class S>
int run_geev(const char* routine, const char* side, const char* balanc, const WhichArguments& which,
             int n, const MatrixArgument<const S>& a, const AnswerArguments<S>& outputs,
             const MatrixArgument<const S>* b = nullptr, int* infinite = nullptr) {
  return ScalapackCall::run(routine, a.place, [&](ScalapackCall& call) {
    const ProblemArguments<S> given(call, balanc, 2, n, a, b);
    const ScalapackQuestion<S> question(call, side, 1, which, n, 0, outputs);
    if (question.answers_query(n)) return 0;
    const Eigenproblem<S> problem = given.prepared(given.views());
    if (infinite != nullptr) *infinite = n - static_cast<int>(problem.spectrum().size());
    return question.answer(problem);
  });
}

template <class S>
int run_gees(const char* routine, const char* side, const char* balanc, const WhichArguments& which,
             int n, const MatrixArgument<const S>& a, const SubspaceArguments<S>& outputs) {
  return ScalapackCall::run(routine, a.place, [&](ScalapackCall& call) {
    const ProblemArguments<S> given(call, balanc, 2, n, a, nullptr);
    const ScalapackSubspaceQuestion<S> question(call, side, 1, which, n, 0, outputs);
    if (question.answers_query(n)) return 0;
    return question.answer(given.prepared(given.views()));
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
  *info = run_geev<double>("PHSEIN_PDGEEV", side, balanc, {which, k, target, 3}, *n,
                           {a, {*ia, *ja, desca, 7}},
                           {{wr, wi},
                            vector_arguments(side, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, 13),
                            21,
                            *mm,
                            *m,
                            ifaill,
                            ifailr});
}

void phsein_pzgeev_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const void* a, const int* ia, const int* ja,
                    const int* desca, void* w, void* vl, const int* ivl, const int* jvl,
                    const int* descvl, void* vr, const int* ivr, const int* jvr, const int* descvr,
                    const int* mm, int* m, int* ifaill, int* ifailr, int* info) {
  *info = run_geev<Complex>("PHSEIN_PZGEEV", side, balanc, {which, k, target, 3}, *n,
                            {static_cast<const Complex*>(a), {*ia, *ja, desca, 7}},
                            {vector_in(static_cast<Complex*>(w)),
                             vector_arguments(side, static_cast<Complex*>(vl), ivl, jvl, descvl,
                                              static_cast<Complex*>(vr), ivr, jvr, descvr, 12),
                             20, *mm, *m, ifaill, ifailr});
}

void phsein_pdgeevx_(const char* side, const char* balanc, const char* which, const int* k,
                     const double* target, const int* n, const double* a, const int* ia,
                     const int* ja, const int* desca, double* wr, double* wi, double* vl,
                     const int* ivl, const int* jvl, const int* descvl, double* vr, const int* ivr,
                     const int* jvr, const int* descvr, const int* mm, int* m, int* ifaill,
                     int* ifailr, const int* options, double* errors, int* flags, int* info) {
  *info = run_geev<double>("PHSEIN_PDGEEVX", side, balanc, {which, k, target, 3}, *n,
                           {a, {*ia, *ja, desca, 7}},
                           {{wr, wi},
                            vector_arguments(side, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, 13),
                            21,
                            *mm,
                            *m,
                            ifaill,
                            ifailr,
                            *options,
                            errors,
                            flags});
}

void phsein_pzgeevx_(const char* side, const char* balanc, const char* which, const int* k,
                     const double* target, const int* n, const void* a, const int* ia,
                     const int* ja, const int* desca, void* w, void* vl, const int* ivl,
                     const int* jvl, const int* descvl, void* vr, const int* ivr, const int* jvr,
                     const int* descvr, const int* mm, int* m, int* ifaill, int* ifailr,
                     const int* options, double* errors, int* flags, int* info) {
  *info = run_geev<Complex>("PHSEIN_PZGEEVX", side, balanc, {which, k, target, 3}, *n,
                            {static_cast<const Complex*>(a), {*ia, *ja, desca, 7}},
                            {vector_in(static_cast<Complex*>(w)),
                             vector_arguments(side, static_cast<Complex*>(vl), ivl, jvl, descvl,
                                              static_cast<Complex*>(vr), ivr, jvr, descvr, 12),
                             20, *mm, *m, ifaill, ifailr, *options, errors, flags});
}

void phsein_pdggev_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const double* a, const int* ia,
                    const int* ja, const int* desca, const double* b, const int* ib, const int* jb,
                    const int* descb, double* wr, double* wi, double* vl, const int* ivl,
                    const int* jvl, const int* descvl, double* vr, const int* ivr, const int* jvr,
                    const int* descvr, const int* mm, int* m, int* ifaill, int* ifailr,
                    const int* options, double* errors, int* flags, int* ninf, int* info) {
  const MatrixArgument<const double> second{b, {*ib, *jb, descb, 11}};
  *info = run_geev<double>("PHSEIN_PDGGEV", side, balanc, {which, k, target, 3}, *n,
                           {a, {*ia, *ja, desca, 7}},
                           {{wr, wi},
                            vector_arguments(side, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, 17),
                            25,
                            *mm,
                            *m,
                            ifaill,
                            ifailr,
                            *options,
                            errors,
                            flags},
                           &second, ninf);
}

void phsein_pzggev_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const void* a, const int* ia, const int* ja,
                    const int* desca, const void* b, const int* ib, const int* jb, const int* descb,
                    void* w, void* vl, const int* ivl, const int* jvl, const int* descvl, void* vr,
                    const int* ivr, const int* jvr, const int* descvr, const int* mm, int* m,
                    int* ifaill, int* ifailr, const int* options, double* errors, int* flags,
                    int* ninf, int* info) {
  const MatrixArgument<const Complex> second{static_cast<const Complex*>(b), {*ib, *jb, descb, 11}};
  *info = run_geev<Complex>("PHSEIN_PZGGEV", side, balanc, {which, k, target, 3}, *n,
                            {static_cast<const Complex*>(a), {*ia, *ja, desca, 7}},
                            {vector_in(static_cast<Complex*>(w)),
                             vector_arguments(side, static_cast<Complex*>(vl), ivl, jvl, descvl,
                                              static_cast<Complex*>(vr), ivr, jvr, descvr, 16),
                             24, *mm, *m, ifaill, ifailr, *options, errors, flags},
                            &second, ninf);
}

void phsein_pdgees_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const double* a, const int* ia,
                    const int* ja, const int* desca, double* wr, double* wi, double* t,
                    const int* it, const int* jt, const int* desct, double* z, const int* iz,
                    const int* jz, const int* descz, const int* mm, int* m, const int* options,
                    int* flags, int* info) {
  *info = run_gees<double>(
      "PHSEIN_PDGEES", side, balanc, {which, k, target, 3}, *n, {a, {*ia, *ja, desca, 7}},
      {{wr, wi}, {t, {*it, *jt, desct, 13}}, {z, {*iz, *jz, descz, 17}}, *mm, *m, *options, flags});
}

void phsein_pzgees_(const char* side, const char* balanc, const char* which, const int* k,
                    const double* target, const int* n, const void* a, const int* ia, const int* ja,
                    const int* desca, void* w, void* t, const int* it, const int* jt,
                    const int* desct, void* z, const int* iz, const int* jz, const int* descz,
                    const int* mm, int* m, const int* options, int* flags, int* info) {
  *info = run_gees<Complex>("PHSEIN_PZGEES", side, balanc, {which, k, target, 3}, *n,
                            {static_cast<const Complex*>(a), {*ia, *ja, desca, 7}},
                            {vector_in(static_cast<Complex*>(w)),
                             {static_cast<Complex*>(t), {*it, *jt, desct, 12}},
                             {static_cast<Complex*>(z), {*iz, *jz, descz, 16}},
                             *mm,
                             *m,
                             *options,
                             flags});
}
