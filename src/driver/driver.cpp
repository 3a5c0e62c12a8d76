#include "driver/driver.hpp"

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
  Solution<S> solution = problem.ask(call, side, selection);
  problem.release();
  deliver(comm, solution.vectors, sides, outputs, call.threads_for_matrix(n).count());
  return std::move(solution.result);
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
  std::vector<Complex> values = spectrum_of(call.stage(call.threads_for_matrix(h.rows)), call.stop,
                                            matrix, {0, h.rows}, options)
                                    .values;
  call.clock.finish();
  return values;
}

template decltype(eig_across_ranks<double>) eig_across_ranks<double>;
template decltype(eigenvalues_across_ranks<double>) eigenvalues_across_ranks<double>;
template decltype(eig_across_ranks<Complex>) eig_across_ranks<Complex>;
template decltype(eigenvalues_across_ranks<Complex>) eigenvalues_across_ranks<Complex>;

}  // namespace phsein::detail
