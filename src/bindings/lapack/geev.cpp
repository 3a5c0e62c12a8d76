#include "bindings/lapack/geev.hpp"

#include <atomic>
#include <cfenv>
#include <charconv>
#include <cstdlib>
#include <numeric>
#include <string_view>

#include "base/fortran_prototypes.hpp"
#include "base/powers_of_two.hpp"
#include "base/tuning.hpp"
#include "bindings/lapack/conventions.hpp"
#include "driver/eigenproblem.hpp"

namespace phsein::detail {
namespace {

constexpr int workspace_query = -1;

template <class S>
bool wants(const GeevCall<S>& call, Side one_side) {
  return is_letter(call.jobs[one_side], 'V');
}

template <class S>
bool wants_vectors(const GeevCall<S>& call) {
  return wants(call, Side::left) || wants(call, Side::right);
}

/// We need none of it, but the next LAPACK may.
template <class S>
Index least_workspace(const GeevCall<S>& call) {
  const Index per_row = is_complex<S> ? 2 : wants_vectors(call) ? 4 : 3;
  return std::max<Index>(per_row * call.a.rows, 1);
}

/// The position of the first illegal argument, or 0.
template <class S>
int illegal_argument(const GeevCall<S>& call) {
  const Index n = call.a.rows;
  if (!yes_or_no(call.jobs.left, 'V').has_value()) return 1;
  if (!yes_or_no(call.jobs.right, 'V').has_value()) return 2;
  if (n < 0) return 3;
  if (call.a.ld < std::max<Index>(n, 1)) return 5;
  for (const auto& [side, position] : {std::pair{Side::left, 8}, {Side::right, 10}}) {
    const Index ld = call.vectors[side].ld;
    if (ld < 1 || (wants(call, side) && ld < n)) return position + extra_arguments<S>;
  }
  const bool is_short = call.lwork != workspace_query && call.lwork < least_workspace(call);
  return is_short ? 12 + extra_arguments<S> : 0;
}

Index read_least_order() {
  const char* const variable = std::getenv("PHSEIN_GEEV_FROM");
  const std::string_view text = variable != nullptr ? variable : "";
  Index order = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), order);
  const bool is_valid = error == std::errc() && end == text.end() && order >= 0;
  return is_valid ? order : tuning.drop_in.least_order;
}

/// It is kept without a lock, which a fork could leave shut for ever.
Index least_order() {
  static constinit std::atomic<Index> order{-1};
  if (order < 0) order = read_least_order();
  return order;
}

/// Our estimates and checks may overflow harmlessly, which would end a program that traps that.
bool traps_exceptions() {
#ifdef __GLIBC__
  return fegetexcept() > 0;
#else
  return false;
#endif
}

/// LAPACK's vectors share the backward error of one Schur form, while each of ours has its own. An
/// ill-conditioned V magnifies those in V diag(w) V^-1, and in the span of several vectors.
template <class S>
bool matches_lapack(const Solution<S>& solution) {
  const EigResult& result = solution.result;
  const auto n = static_cast<double>(result.values.size());
  const auto [least, per_root] = tolerances.estimates.drop_in_condition;
  return solution.mean_condition <= std::max(least, per_root * std::sqrt(n)) &&
         std::ranges::none_of(result.report.clusters, &Cluster::defective) &&
         std::ranges::none_of(result.report.clusters, &Cluster::has_close_neighbour) &&
         std::ranges::count(result.ill_conditioned, true) == 0;
}

/// Returns false if it has missed an eigenvalue or a vector, or if the next LAPACK would do better.
/// It leaves A as it was.
template <class S>
bool solve(const GeevCall<S>& call, bool has_next) noexcept {
  try {
    const Index n = call.a.rows;
    // The order of the spectrum is the one that LAPACK's users know from triangular matrices.
    std::vector<Index> indices(n);
    std::iota(indices.begin(), indices.end(), 0);
    const Side side = !wants(call, Side::left)   ? Side::right
                      : wants(call, Side::right) ? Side::both
                                                 : Side::left;
    const Communicator alone;
    const EigOptions options{.vectors = wants_vectors(call)};
    const std::span<const Side> sides = sides_with_vectors(side, options);
    const auto outputs = resolve_outputs<S>(
        alone, sides, {as_replicated(call.vectors.right), as_replicated(call.vectors.left)}, n, n);
    Eigenproblem<S> problem(alone, {as_replicated(call.a)}, options);
    Call job(alone, options);
    problem.prepare(job);
    const Solution<S> solution =
        problem.ask(job, side, {.kind = Selection::Kind::indices, .indices = indices});
    problem.release();
    if (!solution.result.report.all_converged() || (has_next && !matches_lapack(solution)))
      return false;
    deliver(alone, solution.vectors, sides, outputs, job.threads_for_matrix(n).count());
    assign(call.values, n, [&](Index k) { return solution.result.values[k]; });
    return true;
  } catch (...) {
    return false;
  }
}

}  // namespace

template <class S>
int geev(const GeevCall<S>& call, const NextGeev& next) noexcept {
  if (const int illegal = illegal_argument(call); illegal != 0) {
    xerbla_(is_complex<S> ? "ZGEEV " : "DGEEV ", &illegal, 6);
    return -illegal;
  }
  const auto n = static_cast<int>(call.a.rows);
  if (next && (n < least_order() || traps_exceptions())) return next(call.lwork);
  if (call.lwork != workspace_query && n > 0 && !solve(call, next != nullptr))
    return next ? next(call.lwork) : n;
  // WORK(1) is the best size for the LAPACK that may get the call.
  call.work[0] = static_cast<double>(least_workspace(call));
  return next ? next(workspace_query) : 0;
}

template int geev(const GeevCall<double>&, const NextGeev&) noexcept;
template int geev(const GeevCall<Complex>&, const NextGeev&) noexcept;

}  // namespace phsein::detail
