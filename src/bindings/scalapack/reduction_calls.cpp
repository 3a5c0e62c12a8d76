// A kept reduction behind a handle, in ScaLAPACK's style.
#include <climits>
#include <map>
#include <mutex>

#include "bindings/scalapack/subspace_question.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

/// It has its own copies, since a Fortran caller may have passed temporary matrices.
template <class S>
struct Kept {
  OwnedMatrix<S> a;
  OwnedMatrix<S> b;
  Eigenproblem<S> problem;
};

/// The reductions of this process, by number. No number is used twice, so a stale handle is caught.
class Handles {
 public:
  using Entry = std::variant<std::shared_ptr<Kept<double>>, std::shared_ptr<Kept<Complex>>>;

  int add(Entry entry) {
    const std::lock_guard lock(mutex_);
    require(last_ < INT_MAX, "there are no handles left");
    entries_.emplace(++last_, std::move(entry));
    return last_;
  }
  /// The result is null unless there is such a reduction of a matrix of S.
  template <class S>
  std::shared_ptr<Kept<S>> find(int number) {
    const std::lock_guard lock(mutex_);
    const auto entry = entries_.find(number);
    if (entry == entries_.end()) return nullptr;
    const auto* const kept = std::get_if<std::shared_ptr<Kept<S>>>(&entry->second);
    return kept != nullptr ? *kept : nullptr;
  }
  void remove(int number) {
    const std::lock_guard lock(mutex_);
    entries_.erase(number);
  }

 private:
  std::mutex mutex_;
  std::map<int, Entry> entries_;
  int last_ = 0;
};

Handles& handles() {
  static Handles all;
  return all;
}

/// A handle is the first argument, and has its context where a descriptor has it.
MatrixPlace place_of_handle(const int* handle) { return {1, 1, handle, -2}; }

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

/// The arguments of PHSEIN_PZRSOLVE after the handle.
struct SolveArguments {
  const char* trans;
  int count;
  const Complex* shifts;
  int right_hand_sides;
  MatrixArgument<const Complex> b;
  MatrixArgument<Complex> x;
  int* exponents;
  int* flags;
};

template <class S>
int solve_with(ScalapackCall& call, const Eigenproblem<S>& problem, const SolveArguments& given) {
  const std::optional<bool> is_adjoint = yes_or_no(given.trans, 'C');
  call.check(is_adjoint.has_value(), 2);
  call.check_same_value(is_adjoint.value_or(false), 2);
  call.check(given.count >= 0, 3);
  call.check_same_value(given.count, 3);
  const std::span<const Complex> shifts(given.shifts, std::max(given.count, 0));
  for (const Complex shift : shifts) call.check(is_finite(shift), 4);
  call.check_same(Fingerprint().add_all(shifts), 4);
  call.check(given.right_hand_sides == 1 || given.right_hand_sides == given.count, 5);
  call.check_same_value(given.right_hand_sides, 5);
  const auto n = static_cast<int>(problem.order());
  const DistributedView<const Complex> b = call.view(given.b, n, given.right_hand_sides);
  const DistributedView<Complex> x = call.view(given.x, n, given.count);
  call.agree();
  call.agree_is_finite(b, given.b.place.position);
  const std::vector<ShiftReport> reports = problem.solve_shifted(
      call.comm(), is_adjoint.value_or(false) ? Op::adjoint : Op::plain, shifts, b, x, {});
  int flagged = 0;
  for (int j = 0; j < given.count; ++j) {
    given.exponents[j] =
        static_cast<int>(std::clamp<Index>(reports[j].exponent, -INT_MAX, INT_MAX));
    given.flags[j] = (reports[j].singular ? PHSEIN_SINGULAR : 0) |
                     (reports[j].inaccurate ? PHSEIN_INACCURATE : 0);
    flagged += given.exponents[j] != 0 || given.flags[j] != 0 ? 1 : 0;
  }
  return flagged;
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

void phsein_pzrsolve_(const int* handle, const char* trans, const int* nshifts, const void* shifts,
                      const int* nrhs, const void* b, const int* ib, const int* jb,
                      const int* descb, void* x, const int* ix, const int* jx, const int* descx,
                      int* exponents, int* flags, int* info) {
  const SolveArguments given{trans,
                             *nshifts,
                             static_cast<const Complex*>(shifts),
                             *nrhs,
                             {static_cast<const Complex*>(b), {*ib, *jb, descb, 6}},
                             {static_cast<Complex*>(x), {*ix, *jx, descx, 10}},
                             exponents,
                             flags};
  *info = ScalapackCall::run("PHSEIN_PZRSOLVE", place_of_handle(handle), [&](ScalapackCall& call) {
    const auto real = handles().find<double>(handle[0]);
    const auto complex = handles().find<Complex>(handle[0]);
    call.check(real || complex, 1);
    call.check_same_value(real != nullptr, 1);
    call.agree();
    return real ? solve_with(call, real->problem, given)
                : solve_with(call, complex->problem, given);
  });
}

void phsein_free_reduction_(int* handle) { handles().remove(std::exchange(handle[0], 0)); }
