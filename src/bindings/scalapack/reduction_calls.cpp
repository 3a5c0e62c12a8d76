// A kept reduction behind a handle, in ScaLAPACK's style.
#include "bindings/scalapack/handles.hpp"
#include "bindings/scalapack/subspace_question.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

/// Collective. Gives the problem a handle on all ranks, or on none.
template <class S>
void hand_out(const Communicator& comm, Kept<S> kept, int context, int* handle) {
  int number = 0;
  try {
    comm.agree([&] { number = handles().add(std::make_shared<Kept<S>>(std::move(kept))); });
  } catch (...) {
    handles().remove(number);
    throw;
  }
  handle[0] = number;
  handle[1] = context;
}

/// `b` and `infinite` are null unless the problem is a generalized one.
template <class S>
int run_reduce(const char* routine, const char* balanc, int n, const MatrixArgument<const S>& a,
               VectorRef<double> w, int* handle, const MatrixArgument<const S>* b = nullptr,
               int* infinite = nullptr) {
  const int context = a.place.descriptor[1];
  handle[0] = 0;
  handle[1] = context;
  return ScalapackCall::run(routine, a.place, [&](ScalapackCall& call) {
    const ProblemArguments<S> given(call, balanc, 1, n, a, b);
    call.agree();
    const Communicator& comm = call.comm();
    const auto copy_of = [&](const DistributedView<const S>& view) {
      return OwnedMatrix<S>(comm, resolve(comm, view, "a matrix"), full_grid_layout(comm));
    };
    OwnedMatrix<S> own_a = copy_of(given.views().a);
    OwnedMatrix<S> own_b;
    Views<S> views{own_a.view()};
    if (given.views().b) views.b = (own_b = copy_of(*given.views().b)).view();
    Eigenproblem<S> problem = given.prepared(views);
    const std::span<const Complex> spectrum = problem.spectrum();
    hand_out<S>(comm, {std::move(own_a), std::move(own_b), std::move(problem)}, context, handle);
    if (infinite != nullptr) *infinite = n - static_cast<int>(spectrum.size());
    copy_values(spectrum, w);
    return 0;
  });
}

template <class S>
int run_reig(const char* routine, const int* handle, const char* side, const WhichArguments& which,
             const AnswerArguments<S>& outputs) {
  return ScalapackCall::run(routine, place_of_handle(handle), [&](ScalapackCall& call) {
    const std::shared_ptr<Kept<S>> kept = handles().find<S>(handle[0]);
    call.check(kept != nullptr, 1);
    call.agree();
    const Eigenproblem<S>& problem = kept->problem;
    return ScalapackQuestion<S>(call, side, 2, which, static_cast<int>(problem.order()),
                                std::ssize(problem.spectrum()), outputs)
        .answer(problem);
  });
}

template <class S>
int run_rschur(const char* routine, const int* handle, const char* side,
               const WhichArguments& which, const SubspaceArguments<S>& outputs) {
  return ScalapackCall::run(routine, place_of_handle(handle), [&](ScalapackCall& call) {
    const std::shared_ptr<Kept<S>> kept = handles().find<S>(handle[0]);
    call.check(kept != nullptr && !kept->problem.operands().is_pencil, 1);
    call.agree();
    const auto n = static_cast<int>(kept->problem.order());
    return ScalapackSubspaceQuestion<S>(call, side, 2, which, n, n, outputs).answer(kept->problem);
  });
}

}  // namespace

void phsein_pdreduce_(const char* balanc, const int* n, const double* a, const int* ia,
                      const int* ja, const int* desca, double* wr, double* wi, int* handle,
                      int* info) {
  *info = run_reduce<double>("PHSEIN_PDREDUCE", balanc, *n, {a, {*ia, *ja, desca, 3}}, {wr, wi},
                             handle);
}

void phsein_pzreduce_(const char* balanc, const int* n, const void* a, const int* ia, const int* ja,
                      const int* desca, void* w, int* handle, int* info) {
  *info = run_reduce<Complex>("PHSEIN_PZREDUCE", balanc, *n,
                              {static_cast<const Complex*>(a), {*ia, *ja, desca, 3}},
                              vector_in(static_cast<Complex*>(w)), handle);
}

void phsein_pdgreduce_(const char* balanc, const int* n, const double* a, const int* ia,
                       const int* ja, const int* desca, const double* b, const int* ib,
                       const int* jb, const int* descb, double* wr, double* wi, int* ninf,
                       int* handle, int* info) {
  const MatrixArgument<const double> second{b, {*ib, *jb, descb, 7}};
  *info = run_reduce<double>("PHSEIN_PDGREDUCE", balanc, *n, {a, {*ia, *ja, desca, 3}}, {wr, wi},
                             handle, &second, ninf);
}

void phsein_pzgreduce_(const char* balanc, const int* n, const void* a, const int* ia,
                       const int* ja, const int* desca, const void* b, const int* ib, const int* jb,
                       const int* descb, void* w, int* ninf, int* handle, int* info) {
  const MatrixArgument<const Complex> second{static_cast<const Complex*>(b), {*ib, *jb, descb, 7}};
  *info = run_reduce<Complex>("PHSEIN_PZGREDUCE", balanc, *n,
                              {static_cast<const Complex*>(a), {*ia, *ja, desca, 3}},
                              vector_in(static_cast<Complex*>(w)), handle, &second, ninf);
}

void phsein_pdreig_(const int* handle, const char* side, const char* which, const int* k,
                    const double* target, const int* select, double* wr, double* wi, double* vl,
                    const int* ivl, const int* jvl, const int* descvl, double* vr, const int* ivr,
                    const int* jvr, const int* descvr, const int* mm, int* m, int* ifaill,
                    int* ifailr, const int* options, double* errors, int* flags, int* info) {
  *info = run_reig<double>("PHSEIN_PDREIG", handle, side, {which, k, target, 3, select},
                           {{wr, wi},
                            vector_arguments(side, vl, ivl, jvl, descvl, vr, ivr, jvr, descvr, 9),
                            17,
                            *mm,
                            *m,
                            ifaill,
                            ifailr,
                            *options,
                            errors,
                            flags});
}

void phsein_pzreig_(const int* handle, const char* side, const char* which, const int* k,
                    const double* target, const int* select, void* w, void* vl, const int* ivl,
                    const int* jvl, const int* descvl, void* vr, const int* ivr, const int* jvr,
                    const int* descvr, const int* mm, int* m, int* ifaill, int* ifailr,
                    const int* options, double* errors, int* flags, int* info) {
  *info = run_reig<Complex>("PHSEIN_PZREIG", handle, side, {which, k, target, 3, select},
                            {vector_in(static_cast<Complex*>(w)),
                             vector_arguments(side, static_cast<Complex*>(vl), ivl, jvl, descvl,
                                              static_cast<Complex*>(vr), ivr, jvr, descvr, 8),
                             16, *mm, *m, ifaill, ifailr, *options, errors, flags});
}

void phsein_pdrschur_(const int* handle, const char* side, const char* which, const int* k,
                      const double* target, const int* select, double* wr, double* wi, double* t,
                      const int* it, const int* jt, const int* desct, double* z, const int* iz,
                      const int* jz, const int* descz, const int* mm, int* m, const int* options,
                      int* flags, int* info) {
  *info = run_rschur<double>(
      "PHSEIN_PDRSCHUR", handle, side, {which, k, target, 3, select},
      {{wr, wi}, {t, {*it, *jt, desct, 9}}, {z, {*iz, *jz, descz, 13}}, *mm, *m, *options, flags});
}

void phsein_pzrschur_(const int* handle, const char* side, const char* which, const int* k,
                      const double* target, const int* select, void* w, void* t, const int* it,
                      const int* jt, const int* desct, void* z, const int* iz, const int* jz,
                      const int* descz, const int* mm, int* m, const int* options, int* flags,
                      int* info) {
  *info = run_rschur<Complex>("PHSEIN_PZRSCHUR", handle, side, {which, k, target, 3, select},
                              {vector_in(static_cast<Complex*>(w)),
                               {static_cast<Complex*>(t), {*it, *jt, desct, 8}},
                               {static_cast<Complex*>(z), {*iz, *jz, descz, 12}},
                               *mm,
                               *m,
                               *options,
                               flags});
}

void phsein_free_reduction_(int* handle) { handles().remove(std::exchange(handle[0], 0)); }
