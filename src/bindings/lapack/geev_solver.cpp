#include "bindings/lapack/geev_solver.hpp"

#include <numeric>

#include "driver/eigenproblem.hpp"
#include "phsein/export.h"

namespace phsein::detail {
namespace {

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

template <class S>
const char* solve(const GeevCall<S>& call, bool has_next, int threads) noexcept {
  try {
    const Index n = call.a.rows;
    // The order of the spectrum is the one that LAPACK's users know from triangular matrices.
    std::vector<Index> indices(n);
    std::iota(indices.begin(), indices.end(), 0);
    const Side side = !wants(call, Side::left)   ? Side::right
                      : wants(call, Side::right) ? Side::both
                                                 : Side::left;
    const Communicator alone;
    const EigOptions options{.solver = {.threads = threads}, .vectors = wants_vectors(call)};
    const std::span<const Side> sides = sides_with_vectors(side, options);
    const auto outputs = resolve_outputs<S>(
        alone, sides, {as_replicated(call.vectors.right), as_replicated(call.vectors.left)}, n, n);
    Eigenproblem<S> problem(alone, {as_replicated(call.a)}, options);
    Call job(alone, options);
    problem.prepare(job);
    const Solution<S> solution =
        problem.ask(job, side, {.kind = Selection::Kind::indices, .indices = indices});
    problem.release();
    if (!solution.result.report.all_converged()) return "a vector has failed";
    if (has_next && !matches_lapack(solution)) return "the vectors are ill-conditioned";
    deliver(alone, solution.vectors, sides, outputs, job.threads_for_matrix(n).count());
    assign(call.values, n, [&](Index k) { return solution.result.values[k]; });
    return nullptr;
  } catch (const Error& error) {
    return error.kind() == ErrorKind::non_finite_matrix ? "the matrix is not finite"
           : error.kind() == ErrorKind::out_of_memory   ? "memory is short"
                                                        : "the eigenvalues were not found";
  } catch (...) {
    return "memory is short";
  }
}

}  // namespace

extern "C" PHSEIN_EXPORT const GeevSolver phsein_geev_solver{solve<double>, solve<Complex>};

}  // namespace phsein::detail
