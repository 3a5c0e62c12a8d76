#include "distributed/swept_matrix.hpp"

#include "base/stopwatch.hpp"
#include "base/tuning.hpp"
#include "distributed/cost_model.hpp"
#include "distributed/solvers.hpp"
#include "distributed/stationary/sizes.hpp"
#include "distributed/stationary/stationary_sweep.hpp"
#include "distributed/streamed_panels.hpp"
#include "sweep/local_schedule.hpp"

namespace phsein::detail {
namespace {

/// This rank's columns when all ranks scan a replicated H. They split the triangle by area.
IndexRange columns_to_scan(Index n, int rank, int ranks) {
  const auto border = [&](int k) {
    return k == ranks ? n : static_cast<Index>(static_cast<double>(n) * std::sqrt(1.0 * k / ranks));
  };
  return {border(rank), border(rank), border(rank + 1) - border(rank)};
}

template <class S>
MatrixSummary scan_across_ranks(const Communicator& comm, const DistributedMatrix<const S>& h,
                                int threads, Profile* profile) {
  const Stopwatch stopwatch(profile, &Profile::scan);
  IndexRange own_columns = columns_to_scan(h.rows(), comm.rank(), comm.size());
  if (!h.distribution.my_cols().empty()) own_columns.local += h.distribution.my_cols()[0].local;
  const LocalPart<S> part{
      h.data, h.ld, h.distribution.my_rows(),
      h.distribution.is_replicated() ? std::span(&own_columns, 1) : h.distribution.my_cols()};
  std::optional<Scan<S>> scan;
  comm.agree([&] { scan.emplace(h.rows(), part, threads); });
  return scan->run([&comm](std::span<double> sums) { comm.sum(sums); });
}

/// Collective.
template <class S>
SweepDemand demand_of(const Communicator& comm, const Workload& workload) {
  const Index lanes = selected_kernels<S>().lanes;
  std::array most{static_cast<double>(workload.counts.columns()),
                  static_cast<double>(workload.counts.planes(lanes) * lanes),
                  static_cast<double>(-lanes), static_cast<double>(workload.threads)};
  comm.max(most);
  const auto whole = [&](std::size_t k) { return static_cast<Index>(most[k]); };
  return {parts_of<S>,
          workload.all_columns,
          whole(0),
          whole(1),
          -whole(2),
          whole(3),
          workload.side != Side::left,
          workload.side != Side::right};
}

struct Candidate {
  StationaryShape shape;
  double cost = HUGE_VAL;  ///< It is infinite if the workspace limit cannot be met.
};

/// Collective. A stationary sweep on this distribution, with as many columns in flight as the
/// workspace limit allows.
template <class S>
Candidate candidate_for(const Communicator& comm, const Distribution& distribution,
                        const SweepDemand& demand, const Workload& workload,
                        const Options& options) {
  Candidate candidate;
  StationaryShape& shape = candidate.shape;
  bool fits = true;
  comm.agree([&] {
    shape = stationary_shape(distribution, comm.size(), demand, options);
    while (options.workspace_limit > 0) {
      fits = StationarySizes<S>(distribution, comm.rank(), shape, workload.counts, workload.threads,
                                options)
                 .plan.bytes() <= options.workspace_limit;
      if (fits || shape.columns_per_rank <= 2) break;
      shape.columns_per_rank = std::max<Index>(shape.columns_per_rank * 3 / 8 * 2, 2);
    }
    candidate.cost = stationary_cost(distribution, shape, demand);
  });
  if (options.workspace_limit == 0) return candidate;
  shape.columns_per_rank = comm.min(shape.columns_per_rank);
  comm.max(std::span(&candidate.cost, 1));
  if (comm.any(!fits)) candidate.cost = HUGE_VAL;
  return candidate;
}

}  // namespace

Fingerprint fingerprint_of(const Options& options) {
  return Fingerprint()
      .add(options.tile)
      .add(options.batch)
      .add(options.workspace_limit)
      .add(options.sweep);
}

template <class S>
SweptMatrix<S>::SweptMatrix(const Communicator& comm, DistributedMatrix<const S> h,
                            const Workload& workload, const Options& options)
    : h_(std::move(h)), summary_(scan_across_ranks(comm, h_, workload.threads, options.profile)) {
  const Index n = h_.rows();
  const bool is_local = h_.distribution.is_replicated() || comm.size() == 1 || n == 0;
  const std::optional<StationaryShape> shape = is_local || options.sweep == SweepMode::streamed
                                                   ? std::nullopt
                                                   : prepare_stationary(comm, workload, options);
  if (shape) lines_.emplace(comm, h_.distribution.place_of(comm.rank()));
  comm.agree([&] {
    std::unique_ptr<SweepSchedule> schedule;
    if (shape) {
      schedule = stationary_sweep(comm, *lines_, h_, summary_.exponent, *shape, workload.counts,
                                  workload.threads, options);
    } else if (is_local) {
      schedule = local_schedule(h_.held(), summary_, workload.counts, workload.threads, options);
    } else {
      const Tiling tiling = streamed_tiling(n, parts_of<S>, comm.size(), options);
      auto panels = std::make_unique<StreamedPanels<S>>(comm, h_, tiling, options.profile);
      schedule = std::make_unique<TaskGraph<S>>(std::move(panels), summary_, workload.counts,
                                                workload.threads, options);
    }
    check_workspace_limit(2 * schedule->plan().bytes(), {.workspace_limit = workload.whole_limit});
    sweeper_.emplace(std::move(schedule), summary_, workload.counts, options);
  });
}

/// Returns the shape of a stationary sweep, or nothing if streaming is better. If it pays, H is
/// first copied to a block-cyclic layout on all ranks.
template <class S>
std::optional<StationaryShape> SweptMatrix<S>::prepare_stationary(const Communicator& comm,
                                                                  const Workload& workload,
                                                                  const Options& options) {
  const SweepDemand demand = demand_of<S>(comm, workload);
  const Index n = h_.rows();
  const BlockCyclic even_layout = even_sweep_layout(comm.rank(), comm.size());
  const Candidate in_place = candidate_for<S>(comm, h_.distribution, demand, workload, options);
  const double streamed =
      options.sweep == SweepMode::stationary ? HUGE_VAL : streamed_cost(n, demand, options);
  // A copy takes memory, so it is not made under a workspace limit.
  const double to_beat = tuning.cost.clear_gain * std::min(in_place.cost, streamed);
  const double copying = copying_cost(h_.distribution, comm.size(), demand);
  const double ideal = 2 * static_cast<double>(n * n) *
                       static_cast<double>(demand.parts * demand.columns) /
                       static_cast<double>(demand.threads * comm.size());
  std::array<bool, 2> verdicts{options.workspace_limit == 0 && copying + ideal < to_beat &&
                                   !is_as_even_as(h_.distribution, even_layout),
                               in_place.cost <= streamed};
  comm.broadcast(std::span<bool>(verdicts),
                 0);  // Ranks of different kinds might round differently.
  if (verdicts[0]) {
    const Candidate copied =
        candidate_for<S>(comm, {comm, n, n, even_layout, "H"}, demand, workload, options);
    if (comm.any(copying + copied.cost < to_beat)) {
      const Stopwatch stopwatch(options.profile, &Profile::communication);
      copy_ =
          OwnedMatrix<S>(comm, h_, even_layout, Shape::hessenberg, Fill::none, workload.threads);
      h_ = copy_.as_const();
      return copied.shape;
    }
  }
  return verdicts[1] ? std::optional(in_place.shape) : std::nullopt;
}

template class SweptMatrix<double>;
template class SweptMatrix<Complex>;

}  // namespace phsein::detail
