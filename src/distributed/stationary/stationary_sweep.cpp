#include "distributed/stationary/stationary_sweep.hpp"

#include "base/powers_of_two.hpp"
#include "base/stopwatch.hpp"
#include "base/tuning.hpp"
#include "distributed/stationary/sizes.hpp"
#include "distributed/stationary/tile_courier.hpp"

namespace phsein::detail {
namespace {

constexpr Index rounds_per_tile = 4;

/// The sums of the coming tiles need all the older segments too, and `known` of those are there
/// already. So a rank applies them while its messages are under way. It gives each round an equal
/// share of its work, so that even the last rounds have some, and does more only while another rank
/// is late.
template <class S>
void work_until_arrival(const Sweep& sweep, Holder<S>& holder, Transfers& transfers, Index known,
                        Index rounds_left) {
  const Stopwatch stopwatch(sweep.profile, &Profile::update, sweep.threads);
  const Index goal = holder.work_left() - holder.work_left() / std::max<Index>(rounds_left, 1);
  const Index most = tuning.stationary.work_between_polls / parts_of<S> * sweep.threads;
  while (holder.work_left() > goal && holder.has_work(known)) {
    holder.work_ahead(known, std::min(holder.work_left() - goal, most), sweep.threads);
    transfers.make_progress();
  }
  while (holder.has_work(known) && transfers.are_late()) {
    holder.work_ahead(known, most, sweep.threads);
  }
}

/// The right-hand sides of all ranks are zero from row `end_of_b` on.
template <class S>
void sweep_tile(const Sweep& sweep, const SweptPart<S>& h, const RelayRounds<S>& rounds,
                TileCourier<S>& courier, Index tile, Index end_of_b) {
  const auto communicate = [&](auto action) {
    const Stopwatch stopwatch(sweep.profile, &Profile::communication);
    action();
  };
  Index rounds_left = rounds_per_tile * tile;  // The last tile leaves nothing to work on.
  const auto run_round = [&](auto start) {
    Transfers& transfers = *rounds.mail.transfers;
    communicate(start);
    if (rounds.place.row >= 0) {
      work_until_arrival(sweep, rounds.holder, transfers, sweep.tiles - tile, rounds_left--);
    }
    communicate([&] { transfers.wait(); });
  };
  if (rounds.holds_rows_of(tile)) {
    const Stopwatch stopwatch(sweep.profile, &Profile::update, sweep.threads);
    rounds.holder.complete_sums(sweep.threads);
  }
  run_round([&] { rounds.send_sums_to_relays(tile); });
  run_round([&] { rounds.send_sums_to_owners(tile); });
  communicate([&] {
    courier.wait();
    stop_if(sweep.should_stop);  // Only here is no message under way.
  });
  const Index lo = rounds.tiling.lo(tile);
  if (rounds.teams.my_team() >= 0) {
    const Stopwatch stopwatch(sweep.profile, &Profile::diagonal, rounds.own.workers());
    rounds.own.load(lo, rounds.tiling.hi(tile));
    rounds.accept_sums(tile);
    rounds.own.solve(courier.arrived(lo, rounds.tiling.hi(tile)), tile);
  }
  if (tile == 0) return;
  run_round([&] {
    rounds.send_coefficients_to_relays(tile);
    courier.send(h, rounds.teams, tile - 1);  // The owners have finished with this tile.
  });
  run_round([&] { rounds.share_coefficients(tile, lo >= end_of_b); });
}

template <class S>
class StationarySweep : public SweepSchedule {
 public:
  StationarySweep(const Communicator& comm, const GridLines& lines,
                  const DistributedMatrix<const S>& h, double factor, const StationaryShape& shape,
                  const StationarySizes<S>& sizes)
      : comm_(comm),
        lines_(lines),
        held_(h.held()),
        factor_(factor),
        shape_(shape),
        plan_(sizes.plan),
        grids_{{h.distribution, comm.size(), Op::plain},
               {h.distribution, comm.size(), Op::adjoint}},
        teams_(comm.size(), grids_.plain.rows(), grids_.plain.cols(), shape.lanes),
        own_(sizes.own_columns),
        holder_words_(sizes.holder_words),
        holders_{holder_for(Op::plain, sizes), holder_for(Op::adjoint, sizes)},
        courier_(comm, std::max(shape.tiling.plain.size, shape.tiling.adjoint.size),
                 std::max(sizes.extent.plain.depth, sizes.extent.adjoint.depth), sides()),
        mail_(comm, sides(), sizes.mail),
        wants_a_turn_(comm.size()) {
    // The ranks work in step, so a page fault on one of them would keep all the others waiting.
    touch_pages_on_threads(holder_words_.data(), sizes.asked_for_words, plan_.threads);
  }

  const Plan& plan() const override { return plan_; }
  const BatchKernels& kernels() const override { return selected_kernels<S>(); }
  Index largest_among_ranks(Index value) override { return comm_.max(value); }

  bool takes_turn(Op op, bool has_systems) override {
    if (shape_.owners(op) == comm_.size()) return true;
    comm_.all_gather<char>(has_systems ? 1 : 0, wants_a_turn_);
    return std::count(wants_a_turn_.begin(), wants_a_turn_.begin() + comm_.rank(), 1) <
           shape_.owners(op);
  }

  void run(const Sweep& sweep) override {
    const SweptGrid& grid = grids_[sweep.op];
    const RelayRounds<S> rounds{grid,
                                lines_.swept_by(sweep.op),
                                grid.place_of(comm_.rank()),
                                shape_.tiling[sweep.op],
                                teams_,
                                holders_[sweep.op],
                                own_,
                                mail_};
    Strided<const S> held{held_.data, 1, held_.ld};
    if (sweep.op == Op::adjoint && held_.rows > 0) held = held.flipped(held_.rows, held_.cols);
    const SweptPart<S> h{grid, rounds.lines, rounds.place, rounds.tiling, held, factor_};
    const Index end_of_b = begin(sweep, h);
    for (Index tile = sweep.tiles - 1; tile >= 0; --tile) {
      sweep_tile(sweep, h, rounds, courier_, tile, end_of_b);
      sweep.report_by_rows(tile);
    }
  }

 private:
  int sides() const { return std::max(grids_.plain.rows(), grids_.plain.cols()); }

  Holder<S> holder_for(Op op, const StationarySizes<S>& sizes) const {
    return {sizes.kernels,    factor_,       sizes.extent[op],
            sizes.strips[op], plan_.threads, holder_words_.data()};
  }

  /// Returns Batch::end_of_b for the batches of all ranks.
  Index begin(const Sweep& sweep, const SweptPart<S>& h) {
    const Stopwatch stopwatch(sweep.profile, &Profile::communication);
    teams_.form(comm_, own_.begin(sweep));
    Index end_of_b = 0;
    for (const BatchJob& job : sweep.jobs) end_of_b = std::max(end_of_b, job.batch.end_of_b);
    end_of_b = comm_.max(end_of_b);
    if (h.place.row >= 0)
      holders_[sweep.op].begin(h.grid, h.place, h.held, h.tiling, sweep.tiles, sweep.pass, teams_);
    courier_.begin(h, teams_, sweep.tiles - 1);
    return end_of_b;
  }

  const Communicator& comm_;
  const GridLines& lines_;
  MatrixView<const S> held_;
  double factor_;
  StationaryShape shape_;
  Plan plan_;
  ByOp<SweptGrid> grids_;
  Teams teams_;
  OwnBatches<S> own_;
  Buffer<double> holder_words_;
  ByOp<Holder<S>> holders_;
  TileCourier<S> courier_;
  Mail mail_;
  std::vector<char> wants_a_turn_;
};

}  // namespace

template <class S>
std::unique_ptr<SweepSchedule> stationary_sweep(const Communicator& comm, const GridLines& lines,
                                                const DistributedMatrix<const S>& h, int exponent,
                                                const StationaryShape& shape, SystemCounts counts,
                                                int threads, const Options& options) {
  const StationarySizes<S> sizes(h.distribution, comm.rank(), shape, counts, threads, options);
  return std::make_unique<StationarySweep<S>>(comm, lines, h, power_of_two(exponent), shape, sizes);
}

template decltype(stationary_sweep<double>) stationary_sweep<double>;
template decltype(stationary_sweep<Complex>) stationary_sweep<Complex>;

}  // namespace phsein::detail
