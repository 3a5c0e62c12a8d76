#include "driver/driver.hpp"

#include "distributed/solvers.hpp"
#include "driver/bases.hpp"
#include "driver/results.hpp"
#include "driver/selection.hpp"
#include "reduction/eigenvalues.hpp"

namespace phsein::detail {

template <class S>
EigResult eig_across_ranks(const Communicator& comm, Side side, const Views<S>& views,
                           const Selection& selection, const BySide<DistributedView<S>>& vectors,
                           const EigOptions& options) {
  Eigenproblem<S> problem(comm, views, options);
  const Index n = problem.order();
  check_question(comm, n, side, selection, options);
  const std::span<const Side> sides = sides_with_vectors(side, options);
  const auto outputs = resolve_outputs(comm, sides, vectors, n, most_columns<S>(selection, n));
  Call call(comm, options);
  problem.prepare(call);
  Reply<S> reply = problem.ask(call, side, selection);
  problem.release();
  deliver(comm, reply.pairs, sides, outputs, call.threads_for_matrix(n).count());
  return std::move(reply.result);
}

template <class S>
EigResult eigenpairs_across_ranks(const Communicator& comm, Side side,
                                  const DistributedView<const S>& h,
                                  std::span<const Complex> eigenvalues,
                                  const BySide<DistributedView<S>>& vectors,
                                  const EigenvectorOptions& options) {
  comm.require_same(Fingerprint().add(side).add_all(eigenvalues), "the side and the eigenvalues");
  const auto outputs =
      resolve_outputs(comm, each_of(side), vectors, h.rows, columns_of<S>(eigenvalues));
  Eigenpairs<S> pairs{h.rows, side};
  comm.agree([&] {
    pairs.values.assign(eigenvalues.begin(), eigenvalues.end());
    pairs.findings.resize(eigenvalues.size());
  });
  pairs.allocate(comm);
  Report report = eigenvectors_across_ranks<S>(
      comm, side, h, eigenvalues, {pairs.vectors.right.view(), pairs.vectors.left.view()}, options);
  pairs.clusters = std::move(report.clusters);
  for (const Side one_side : each_of(side)) {
    for (Index l = 0; l < pairs.count(); ++l)
      pairs.findings[l].reports[one_side] = reports_of(report, one_side)[l];
  }
  EigOptions of_call;
  comm.agree([&] { of_call.solver = options.solver; });
  Call call(comm, of_call);
  if (options.eigenspaces) finish_bases<S>(call, {}, pairs, false);
  EigResult result = result_of(comm, pairs, each_of(side));
  if (side == Side::both)
    result.condition_numbers = condition_numbers<S>(comm, pairs, {call, {}, pairs, Side::right});
  deliver(comm, pairs, each_of(side), outputs);
  return result;
}

template <class S>
std::vector<Complex> eigenvalues_across_ranks(const Communicator& comm,
                                              const DistributedView<const S>& h,
                                              const Options& options, Path path) {
  const DistributedMatrix<const S> matrix = resolve(comm, h, "H");
  comm.require_same(Fingerprint().add(path), "the path");
  check_square(h.rows, h.cols, "H");
  choose_path(comm.size(), path, h.rows);
  EigOptions of_call;
  comm.agree([&] {
    check_options(options);
    of_call.solver = options;
    if (options.progress)
      of_call.on_progress = [&](Phase, double share) { options.progress(share); };
  });
  Call call(comm, of_call);
  call.clock.begin(Phase::eigenvalues);
  std::vector<Complex> values =
      qr_eigenvalues(call.stage(call.threads_for_matrix(h.rows)), matrix, {0, h.rows});
  call.clock.finish();
  return values;
}

template decltype(eig_across_ranks<double>) eig_across_ranks<double>;
template decltype(eigenvalues_across_ranks<double>) eigenvalues_across_ranks<double>;
template decltype(eig_across_ranks<Complex>) eig_across_ranks<Complex>;
template decltype(eigenvalues_across_ranks<Complex>) eigenvalues_across_ranks<Complex>;
template decltype(eigenpairs_across_ranks<double>) eigenpairs_across_ranks<double>;
template decltype(eigenpairs_across_ranks<Complex>) eigenpairs_across_ranks<Complex>;

}  // namespace phsein::detail
