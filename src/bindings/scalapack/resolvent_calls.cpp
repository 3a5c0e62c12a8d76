// Shifted systems, resolvent norms and frequency responses on a handle, in ScaLAPACK's style.
#include "bindings/scalapack/handles.hpp"
#include "phsein/scalapack.h"

namespace {

using namespace phsein;
using namespace phsein::detail;

/// Runs body(call, problem) for a real or a complex reduction, and returns its INFO.
template <class Body>
int run_on_handle(const char* routine, const int* handle, Body body) {
  return ScalapackCall::run(routine, place_of_handle(handle), [&](ScalapackCall& call) {
    const auto real = handles().find<double>(handle[0]);
    const auto complex = handles().find<Complex>(handle[0]);
    call.check(real || complex, 1);
    call.check_same_value(real != nullptr, 1);
    call.agree();
    return real ? body(call, real->problem) : body(call, complex->problem);
  });
}

/// Their number stands at `position`, and they follow it.
std::span<const Complex> checked_shifts(ScalapackCall& call, int count, const Complex* first,
                                        int position) {
  const std::span<const Complex> shifts(first, call.checked_count(count, position));
  for (const Complex shift : shifts) call.check(is_finite(shift), position + 1);
  call.check_same(Fingerprint().add_all(shifts), position + 1);
  return shifts;
}

template <class Report>
int flags_of_shift(const Report& report) {
  return (report.singular ? PHSEIN_SINGULAR : 0) | (report.inaccurate ? PHSEIN_INACCURATE : 0);
}

/// Returns how many have a flag.
template <class Report>
int write_shift_flags(const std::vector<Report>& reports, int* flags) {
  std::ranges::transform(reports, flags, flags_of_shift<Report>);
  return static_cast<int>(std::ranges::count_if(reports, flags_of_shift<Report>));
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
  const bool is_adjoint = call.checked_letter(given.trans, 'C', 2);
  const std::span<const Complex> shifts = checked_shifts(call, given.count, given.shifts, 3);
  call.check(given.right_hand_sides == 1 || given.right_hand_sides == given.count, 5);
  call.check_same_value(given.right_hand_sides, 5);
  const auto n = static_cast<int>(problem.order());
  const DistributedView<const Complex> b = call.view(given.b, n, given.right_hand_sides);
  const DistributedView<Complex> x = call.view(given.x, n, given.count);
  call.agree();
  call.agree_is_finite(b, given.b.place.position);
  const std::vector<ShiftReport> reports =
      problem.solve_shifted(call.comm(), is_adjoint ? Op::adjoint : Op::plain, shifts, b, x, {});
  int flagged = 0;
  for (int j = 0; j < given.count; ++j) {
    given.exponents[j] =
        static_cast<int>(std::clamp<Index>(reports[j].exponent, -INT_MAX, INT_MAX));
    given.flags[j] = flags_of_shift(reports[j]);
    flagged += given.exponents[j] != 0 || given.flags[j] != 0 ? 1 : 0;
  }
  return flagged;
}

/// The arguments of PHSEIN_PZRNORM after the handle. Those of the vectors may not be readable.
struct NormArguments {
  const char* job;
  const char* norm;
  int count;
  const Complex* points;
  const double* weights;
  double* norms;
  std::array<MatrixArgument<Complex>, 2> vectors;
  int* flags;
};

template <class S>
int find_norms_with(ScalapackCall& call, const Eigenproblem<S>& problem,
                    const NormArguments& given) {
  const Communicator& comm = call.comm();
  const auto n = static_cast<int>(problem.order());
  const bool with_vectors = call.checked_letter(given.job, 'V', 2);
  const std::span weights(given.weights, call.checked_letter(given.norm, 'W', 3) ? n : 0);
  const std::span<const Complex> points = checked_shifts(call, given.count, given.points, 4);
  for (const double weight : weights) call.check(is_weight(weight), 6);
  call.check_same(Fingerprint().add_all(weights), 6);
  call.agree();
  std::array<DistributedView<Complex>, 2> views;
  for (std::size_t k = 0; k < 2 && with_vectors; ++k)
    views[k] = call.view(given.vectors[k], n, given.count);
  call.agree();
  const EigOptions options;
  Call question(comm, options);
  const NormSolution found = problem.resolvent_norm(question, points, weights, with_vectors);
  if (with_vectors) {
    const DistributedMatrix<Complex> forcing = resolve(comm, views[0], "F");
    const DistributedMatrix<Complex> response = resolve(comm, views[1], "R");
    std::optional<Redistributor> mover;
    comm.agree([&] { mover.emplace(comm, n, given.count, sizeof(Complex)); });
    mover->copy(found.forcing, forcing, forcing.data);
    mover->copy(found.response, response, response.data);
  }
  std::ranges::transform(found.points, given.norms, &ResolventNorm::norm);
  return write_shift_flags(found.points, given.flags);
}

/// The arguments of PHSEIN_PxRFREQ after the handle.
template <class T>
struct ResponseArguments {
  int count;
  const Complex* shifts;
  int inputs;
  MatrixArgument<const T> b;
  int outputs;
  MatrixArgument<const T> c;
  Complex* g;
  int* flags;
};

template <class T>
int run_response(const char* routine, const int* handle, const ResponseArguments<T>& given) {
  return run_on_handle(
      routine, handle, [&]<class S>(ScalapackCall& call, const Eigenproblem<S>& problem) {
        call.check(is_complex<T> || !is_complex<S>, 1);
        const auto n = static_cast<int>(problem.order());
        const std::span<const Complex> shifts = checked_shifts(call, given.count, given.shifts, 2);
        const DistributedView<const T> b =
            call.view(given.b, n, call.checked_count(given.inputs, 4));
        const DistributedView<const T> c =
            call.view(given.c, call.checked_count(given.outputs, 9), n);
        call.agree();
        call.agree_is_finite(b, given.b.place.position);
        call.agree_is_finite(c, given.c.place.position);
        FrequencyResponse found;
        if constexpr (is_complex<T> || !is_complex<S>)
          found = problem.frequency_response(call.comm(), shifts, b, c, {});
        std::ranges::copy(found.values, given.g);
        return write_shift_flags(found.reports, given.flags);
      });
}

}  // namespace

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
  *info = run_on_handle("PHSEIN_PZRSOLVE", handle, [&](ScalapackCall& call, const auto& problem) {
    return solve_with(call, problem, given);
  });
}

void phsein_pzrnorm_(const int* handle, const char* job, const char* norm, const int* npoints,
                     const void* points, const double* weights, double* norms, void* f,
                     const int* ifo, const int* jfo, const int* descf, void* r, const int* ir,
                     const int* jr, const int* descr, int* flags, int* info) {
  NormArguments given{job,     norm,  *npoints, static_cast<const Complex*>(points),
                      weights, norms, {},       flags};
  if (is_letter(job, 'V')) {
    given.vectors = {{{static_cast<Complex*>(f), {*ifo, *jfo, descf, 8}},
                      {static_cast<Complex*>(r), {*ir, *jr, descr, 12}}}};
  }
  *info = run_on_handle("PHSEIN_PZRNORM", handle, [&](ScalapackCall& call, const auto& problem) {
    return find_norms_with(call, problem, given);
  });
}

void phsein_pdrfreq_(const int* handle, const int* nshifts, const void* shifts, const int* m,
                     const double* b, const int* ib, const int* jb, const int* descb, const int* p,
                     const double* c, const int* ic, const int* jc, const int* descc, void* g,
                     int* flags, int* info) {
  *info = run_response<double>("PHSEIN_PDRFREQ", handle,
                               {*nshifts,
                                static_cast<const Complex*>(shifts),
                                *m,
                                {b, {*ib, *jb, descb, 5}},
                                *p,
                                {c, {*ic, *jc, descc, 10}},
                                static_cast<Complex*>(g),
                                flags});
}

void phsein_pzrfreq_(const int* handle, const int* nshifts, const void* shifts, const int* m,
                     const void* b, const int* ib, const int* jb, const int* descb, const int* p,
                     const void* c, const int* ic, const int* jc, const int* descc, void* g,
                     int* flags, int* info) {
  *info = run_response<Complex>("PHSEIN_PZRFREQ", handle,
                                {*nshifts,
                                 static_cast<const Complex*>(shifts),
                                 *m,
                                 {static_cast<const Complex*>(b), {*ib, *jb, descb, 5}},
                                 *p,
                                 {static_cast<const Complex*>(c), {*ic, *jc, descc, 10}},
                                 static_cast<Complex*>(g),
                                 flags});
}
