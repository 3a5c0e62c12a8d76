#include "distributed/dealt_columns.hpp"
#include "distributed/distributed_matrix.hpp"
#include "iteration/shifted_systems.hpp"
#include "phsein/mpi.hpp"
#include "sweep/threads.hpp"

namespace phsein {
namespace {

using namespace detail;

template <class T>
std::vector<ShiftReport> solve_across_ranks(const Communicator& comm, Op op,
                                            const DistributedView<const double>& h,
                                            std::span<const T> shifts,
                                            const DistributedView<const T>& b,
                                            const DistributedView<T>& x, const Options& options) {
  const Index n = h.rows;
  const Index count = std::ssize(shifts);
  Index b_columns = 0;
  comm.agree([&] {
    check_square(h.rows, h.cols, "H");
    check_shift_arguments(op, shifts, options);
    b_columns = right_hand_side_count(b.cols, count);
  });
  comm.require_same(Fingerprint().add_all(shifts), "the shifts");
  comm.require_same(fingerprint_of(options).add(op), "the operation and the options");

  const Share share = share_of(count, comm.rank(), comm.size());
  const SystemCounts counts = shift_counts<T>(share.count);
  const ThreadLease threads(options, counts.flops(n));
  DistributedMatrix matrix(comm, h, threads.count(), false, options);
  DealtColumns<const T> sources(comm, b, n, b_columns,
                                b_columns == count ? std::optional(share) : std::nullopt, "b");
  DealtColumns<T> solutions(comm, x, n, count, share, "x");
  sources.fetch();

  std::vector<ShiftReport> reports;
  std::optional<Sweeper> sweeper;
  std::optional<ShiftedSystems<T>> systems;
  comm.agree([&] {
    check_finite(sources.local(), sources.local().cols, "b");
    reports.resize(shifts.size());
    sweeper.emplace(matrix.panels(), matrix.summary(), counts, threads.count(), options);
    systems.emplace(*sweeper, op, shifts.subspan(share.first, share.count));
  });
  systems->solve(sources.local(), solutions.local(),
                 std::span(reports).subspan(share.first, share.count));

  const Stopwatch stopwatch(options.profile, &Profile::communication);
  solutions.deliver();
  comm.merge(std::as_writable_bytes(std::span(reports)));
  comm.agree([&] { sweeper->progress().finish(); });
  return reports;
}

}  // namespace

std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op, const DistributedView<const double>& h,
                                       std::span<const double> shifts,
                                       const DistributedView<const double>& b,
                                       const DistributedView<double>& x, const Options& options) {
  return with_public_errors(
      [&] { return solve_across_ranks(Communicator(comm), op, h, shifts, b, x, options); });
}

std::vector<ShiftReport> solve_shifted(MPI_Comm comm, Op op, const DistributedView<const double>& h,
                                       std::span<const Complex> shifts,
                                       const DistributedView<const Complex>& b,
                                       const DistributedView<Complex>& x, const Options& options) {
  return with_public_errors(
      [&] { return solve_across_ranks(Communicator(comm), op, h, shifts, b, x, options); });
}

}  // namespace phsein
