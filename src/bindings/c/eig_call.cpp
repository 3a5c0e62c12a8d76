#include "bindings/c/eig_call.hpp"

#include "bindings/c/arguments.hpp"
#include "driver/selection.hpp"

namespace phsein::detail {
namespace {

static_assert(PHSEIN_ROUTE_BIORTHOGONALIZATION == static_cast<int>(Route::biorthogonalization));

EigOptions eig_options_of(const EigArguments& arguments) {
  const auto has = [&](int flag) { return (arguments.flags & flag) != 0; };
  require(!has(~(PHSEIN_RIGHT | PHSEIN_LEFT | PHSEIN_COMPLEX_H | PHSEIN_NO_EIGENSPACES |
                 PHSEIN_EIG_POLISH | PHSEIN_EIG_DUAL | PHSEIN_EIG_NO_BALANCE | PHSEIN_EIG_QR)),
          "a flag is unknown, or is not for phsein_eig");
  Options solver = options_of(arguments.options);
  if (has(PHSEIN_EIG_QR)) solver.eigenvalue_method = EigenvalueMethod::qr;
  return {.solver = std::move(solver),
          .balance = !has(PHSEIN_EIG_NO_BALANCE),
          .vectors = has(PHSEIN_RIGHT | PHSEIN_LEFT),
          .eigenspaces = !has(PHSEIN_NO_EIGENSPACES),
          .polish = has(PHSEIN_EIG_POLISH),
          .dual = has(PHSEIN_EIG_DUAL)};
}

phsein_eigenvalue entry_of(const EigResult& result, Index j) {
  phsein_eigenvalue entry{};
  entry.re = result.values[j].real();
  entry.im = result.values[j].imag();
  entry.cluster = -1;
  if (result.report.clusters.empty()) return entry;
  entry.cluster = result.report.clusters[j].first;
  entry.flags = flag_bits(result, j);
  if (!result.error_estimates.empty()) {
    entry.condition_number = result.condition_numbers[j];
    entry.error_estimate = result.error_estimates[j];
  }
  for (const Side side : each_of(Side::both)) {
    if (reports_of(result.report, side).empty()) continue;
    const VectorReport& report = reports_of(result.report, side)[j];
    entry.residual = std::max(entry.residual, report.residual);
    (side == Side::right ? entry.right_route : entry.left_route) = static_cast<int>(report.route);
    if (!report.converged) entry.flags |= PHSEIN_FAILED;
  }
  return entry;
}

}  // namespace

int flag_bits(const EigResult& result, Index j) {
  const Cluster& cluster = result.report.clusters[j];
  return (cluster.size > 1 ? PHSEIN_IN_CLUSTER : 0) | (cluster.defective ? PHSEIN_DEFECTIVE : 0) |
         (cluster.has_close_neighbour ? PHSEIN_CLOSE_NEIGHBOUR : 0) |
         (cluster.is_cut ? PHSEIN_CUT_CLUSTER : 0) |
         (result.ill_conditioned[j] ? PHSEIN_ILL_CONDITIONED : 0) |
         (!result.dual.empty() && !result.dual[j] ? PHSEIN_NOT_DUAL : 0);
}

template <class S>
phsein_status eig_for_c(const Communicator& comm, const EigArguments& arguments,
                        const Views<S>& views, const BySide<DistributedView<S>>& vectors) {
  EigOptions options;
  Selection selection;
  Side side = Side::right;
  comm.agree([&] {
    options = eig_options_of(arguments);
    if (options.vectors) side = side_of_flags(arguments.flags & (PHSEIN_RIGHT | PHSEIN_LEFT));
    require(arguments.selection != nullptr, "the selection is null");
    selection = parse_selection(arguments.selection);
    array_of<phsein_eigenvalue>(arguments.values, arguments.capacity, "the values are null");
    require(arguments.summary != nullptr, "the summary is null");
  });
  comm.require_same(Fingerprint().add(arguments.capacity), "the capacity");
  const auto require_room = [&](Index count) {
    if (count <= arguments.capacity) return;
    arguments.summary->count = count;
    reject("the selection needs a capacity of " + std::to_string(count));
  };
  Eigenproblem<S> problem(comm, views, options);
  const Index n = problem.order();
  check_question(comm, n, side, selection, options);
  if (!is_region(selection)) require_room(most_columns<S>(selection, n));
  const std::span<const Side> sides = sides_with_vectors(side, options);
  const auto outputs = resolve_outputs(comm, sides, vectors, n, std::min(arguments.capacity, n));
  Call call(comm, options);
  problem.prepare(call);
  if (is_region(selection)) require_room(problem.columns_for(comm, selection));
  const Solution<S> solution = problem.ask(call, side, selection);
  const EigResult& result = solution.result;
  problem.release();
  deliver(comm, solution.vectors, sides, outputs, call.threads_for_matrix(n).count());
  const Index count = std::ssize(result.values);
  *arguments.summary = {count, result.infinite, result.second_reduction ? 1 : 0,
                        result.eigenvalue_method == EigenvalueMethod::secular ? 1 : 0};
  for (Index j = 0; j < count; ++j) arguments.values[j] = entry_of(result, j);
  return status_of_report(result.report);
}

template decltype(eig_for_c<double>) eig_for_c<double>;
template decltype(eig_for_c<Complex>) eig_for_c<Complex>;

}  // namespace phsein::detail
