#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "distributed/dealt_columns.hpp"
#include "distributed/solvers.hpp"
#include "distributed/swept_matrix.hpp"
#include "iteration/shifted_systems.hpp"
#include "iteration/sides.hpp"
#include "matrix/stop_request.hpp"

namespace phsein::detail {

template <class S, class T>
std::vector<ShiftReport> solve_across_ranks(const Communicator& comm, Op op,
                                            const DistributedView<const S>& h,
                                            std::span<const T> shifts,
                                            const DistributedView<const T>& b,
                                            const DistributedView<T>& x, const Options& options) {
  const Index n = h.rows;
  const Index count = std::ssize(shifts);
  Index b_columns = 0;
  Options solver;
  comm.agree([&] {
    check_square(h.rows, h.cols, "H");
    check_shift_arguments(op, shifts, options);
    b_columns = right_hand_side_count(b.cols, count);
    solver = comm.with_allowed_threads(options);
  });
  comm.require_same(Fingerprint().add_all(shifts), "the shifts");
  comm.require_same(fingerprint_of(options).add(op), "the operation and the options");

  StopRequest stop(comm, options.should_stop);
  stop.replace(solver.should_stop);
  const Share share =
      share_of_count(count, comm.rank(), ranks_with_a_share(comm, count, h.layout, x.layout));
  const SystemCounts counts = shift_counts<T>(share.count);
  const ThreadLease threads(solver, counts.flops<S>(n));
  SweptMatrix<S> matrix(
      comm, h, {counts, shift_counts<T>(count).columns(), side_of(op), threads.count()}, solver);
  DealtColumns<const T> sources(comm, b, n, b_columns,
                                b_columns == count ? std::optional(share) : std::nullopt, "b");
  DealtColumns<T> solutions(comm, x, n, count, share, "x");
  sources.fetch();

  std::vector<ShiftReport> reports;
  std::optional<ShiftedSystems<T>> systems;
  comm.agree([&] {
    check_finite(sources.local(), sources.local().cols, "b");
    reports.resize(shifts.size());
    systems.emplace(matrix.sweeper(), op, shifts.subspan(share.first, share.count));
  });
  stop.run(matrix.sweeper().is_collective(), [&] {
    systems->solve(sources.local(), solutions.local(),
                   std::span(reports).subspan(share.first, share.count));
  });

  const Stopwatch stopwatch(solver.profile, &Profile::communication);
  solutions.deliver();
  comm.merge(std::as_writable_bytes(std::span(reports)));
  comm.agree([&] { matrix.sweeper().progress().finish(); });
  return reports;
}

template decltype(solve_across_ranks<double, double>) solve_across_ranks<double, double>;
template decltype(solve_across_ranks<double, Complex>) solve_across_ranks<double, Complex>;
template decltype(solve_across_ranks<Complex, Complex>) solve_across_ranks<Complex, Complex>;

}  // namespace phsein::detail
