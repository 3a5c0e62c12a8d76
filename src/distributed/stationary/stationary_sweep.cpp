#include "distributed/stationary/stationary_sweep.hpp"

#include "base/powers_of_two.hpp"

namespace phsein::detail {
namespace {

enum Tag { tile_tag = 1, sums_tag, coefficients_tag };

std::span<std::byte> bytes_of(double* first, Index words) {
  return std::as_writable_bytes(std::span(first, words));
}

template <class S>
const Kernels<S>& kernels_with_lanes(Index lanes) {
  const auto sets = available_instruction_sets();
  const auto found = std::find_if(sets.begin(), sets.end(), [&](const InstructionSet* set) {
    return set->real.lanes == lanes;
  });
  return (*found)->template kernels<S>();
}

/// Calls copy(word in the owner's message, word in the team's strips, count) for `rows` rows of one
/// owner's columns. The strips of the team have `strip_rows` rows each.
template <class Copy>
void match_columns(const Teams& teams, const Teams::Owner& owner, Index lanes, Index rows,
                   Index strip_rows, Copy copy) {
  const Index columns = owner.columns();
  teams.for_each_column_range(owner, [&](Index own, Index strip, Index lane, Index count) {
    const Index start = strip * strip_rows * 2 * lanes + lane;
    for (Index half = 0; half < 2 * rows; ++half) {
      for (Index k = 0; k < count; ++k) copy(half * columns + own + k, start + half * lanes + k);
    }
  });
}

}  // namespace

/// How much of everything a rank needs.
template <class S>
struct StationarySweep<S>::Sizes {
  Sizes(const Communicator& comm, const Distribution& distribution, const StationaryShape& shape,
        SystemCounts counts, int threads, const Options& options)
      : kernels(kernels_with_lanes<S>(shape.lanes)),
        own_columns(std::min(counts.columns(), shape.columns_per_rank)) {
    const int rows = distribution.grid_rows();
    const int cols = distribution.grid_cols();
    strips = Teams(comm.size(), rows, cols, shape.lanes).most_strips(shape.columns);
    // A team has at most this many columns, however the owners are shared out.
    const Index teams = Teams::most_teams(rows, cols);
    const Index team_columns =
        std::max(divided_up(comm.size(), teams) * shape.columns_per_rank,
                 Teams::most_columns_of_few(shape.columns_per_rank, shape.lanes));
    for (const Op op : {Op::plain, Op::adjoint}) {
      const SweptGrid grid(distribution, comm.size(), op);
      const Tiling& tiling = op == Op::plain ? shape.plain_tiling : shape.adjoint_tiling;
      extent.cover(grid, grid.place_of(comm.rank()), tiling, kernels.slab_unit);
      const auto relayed_columns = [&](int relays) {
        return std::min(divided_up(teams, relays) * rounded_up(team_columns, shape.lanes),
                        strips * shape.lanes);
      };
      incoming_words = std::max(incoming_words,
                                (grid.cols() - 1) * extent.rows * 2 * relayed_columns(grid.cols()));
      relayed_words =
          std::max({relayed_words, extent.rows * 2 * relayed_columns(grid.cols()),
                    (segment_header_rows + extent.depth) * 2 * relayed_columns(grid.rows())});
      owned_words = std::max(owned_words,
                             (tiling.size + segment_header_rows * grid.cols()) * 2 * own_columns);
    }
    // One batch for each thread, since a thread solves the diagonal tile of a whole batch.
    const SystemCounts in_flight{std::min(counts.real, own_columns),
                                 std::min(counts.complex, own_columns / 2)};
    const Index batch = divided_up(in_flight.planes(selected_kernels<S>().lanes), threads) *
                        selected_kernels<S>().lanes;
    plan = make_plan(shape.plain_tiling, in_flight, threads, true,
                     {.batch = options.batch > 0 ? options.batch : batch});
    plan.adjoint_tiling = shape.adjoint_tiling;
    plan.most_columns = own_columns;
    plan.schedule_bytes = sizeof(double) * (extent.words(strips, shape.lanes) + incoming_words +
                                            relayed_words + owned_words);
  }

  const Kernels<S>& kernels;
  Index own_columns;
  Index strips = 0;
  typename Holder<S>::Extent extent;
  Index incoming_words = 0;
  Index relayed_words = 0;
  Index owned_words = 0;
  Plan plan;
};

template <class S>
Plan StationarySweep<S>::plan_for(const Communicator& comm, const Distribution& distribution,
                                  const StationaryShape& shape, SystemCounts counts, int threads,
                                  const Options& options) {
  return Sizes(comm, distribution, shape, counts, threads, options).plan;
}

template <class S>
StationarySweep<S>::StationarySweep(const Communicator& comm, const DistributedMatrix<const S>& h,
                                    int exponent, const StationaryShape& shape, SystemCounts counts,
                                    int threads, const Options& options)
    : StationarySweep(comm, h, power_of_two(exponent),
                      Sizes(comm, h.distribution, shape, counts, threads, options)) {}

template <class S>
StationarySweep<S>::StationarySweep(const Communicator& comm, const DistributedMatrix<const S>& h,
                                    double factor, const Sizes& sizes)
    : comm_(comm),
      held_(h.held()),
      plain_grid_(h.distribution, comm.size(), Op::plain),
      adjoint_grid_(h.distribution, comm.size(), Op::adjoint),
      plan_(sizes.plan),
      lanes_(sizes.kernels.lanes),
      teams_(comm.size(), plain_grid_.rows(), plain_grid_.cols(), lanes_),
      own_(sizes.own_columns),
      holder_(sizes.kernels, factor, sizes.extent, sizes.strips, plan_.threads),
      courier_(comm.rank(), std::max(plan_.plain_tiling.size, plan_.adjoint_tiling.size),
               sizes.extent.depth, std::max(plain_grid_.rows(), plain_grid_.cols()), factor),
      // A round has at most a few messages for each other rank.
      transfers_(comm.transfers(8 * Index{comm.size()})),
      incoming_sums_(sizes.incoming_words),
      relayed_(sizes.relayed_words),
      owned_(sizes.owned_words) {}

/// Row k of a tile's coefficients goes with column k - 1 of H.
template <class S>
Index StationarySweep<S>::coefficient_rows_in(int grid_col, Index tile) const {
  return segment_header_rows + grid().cols_before(grid_col, tiling().hi(tile) - 1) -
         grid().cols_before(grid_col, tiling().lo(tile) - 1);
}

template <class S>
void StationarySweep<S>::run(const Sweep& sweep) {
  sweep_ = sweep;
  place_ = grid().place_of(comm_.rank());
  teams_.form(comm_, own_.begin(sweep_));
  end_of_b_ = 0;
  for (const BatchJob& job : sweep.jobs) end_of_b_ = std::max(end_of_b_, job.batch.end_of_b);
  end_of_b_ = comm_.max(end_of_b_);
  Strided<const S> held{held_.data, 1, held_.ld};
  if (sweep.op == Op::adjoint && held_.rows > 0) held = held.flipped(held_.rows, held_.cols);
  if (place_.row >= 0) holder_.begin(grid(), place_, held, tiling(), sweep.tiles, teams_);
  courier_.begin(grid(), held, teams_);
  for (Index tile = sweep.tiles - 1; tile >= 0; --tile) {
    stop_if(sweep.should_stop);
    send_sums_to_relays(tile);
    work_until_arrival(tile);
    send_sums_to_owners(tile);
    work_until_arrival(tile);
    solve_and_send_coefficients(tile);
    if (tile > 0) {
      work_until_arrival(tile);
      share_coefficients(tile);
      work_until_arrival(tile);
    }
    sweep.report_by_rows(tile);
  }
}

/// The sums of the coming tiles need all the older segments too, and those are known already. So a
/// rank applies them while its messages are under way, or while another rank is late.
template <class S>
void StationarySweep<S>::work_until_arrival(Index tile) {
  if (place_.row >= 0 && holder_.has_work(sweep_.tiles - tile)) {
    const Stopwatch stopwatch(sweep_.profile, &Profile::update, sweep_.threads);
    while (holder_.has_work(sweep_.tiles - tile) && !transfers_->poll()) {
      holder_.work_ahead(sweep_.tiles - tile, sweep_.threads);
    }
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  transfers_->wait();
}

template <class S>
void StationarySweep<S>::send_sums_to_relays(Index tile) {
  if (place_.row >= 0 && holder_.rows_of(tile) > 0) {
    const Stopwatch stopwatch(sweep_.profile, &Profile::update, sweep_.threads);
    holder_.complete_sums(sweep_.threads);
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  courier_.send_pieces(tiling().lo(tile), tiling().hi(tile), *transfers_, tile_tag);
  if (place_.row < 0 || holder_.rows_of(tile) == 0) return;
  double* incoming = incoming_sums_.data();
  for (int team = 0; team < teams_.count(); ++team) {
    const Index words = teams_[team].strips * holder_.padded_rows_of(tile) * 2 * lanes_;
    const int relay = team % grid().cols();
    if (relay != place_.col) {
      transfers_->send(bytes_of(holder_.sums_of(teams_[team].first_strip), words),
                       grid().rank_at(place_.row, relay), sums_tag);
      continue;
    }
    for (int col = 0; col < grid().cols(); ++col) {
      if (col == relay) continue;
      transfers_->receive(bytes_of(incoming, words), grid().rank_at(place_.row, col), sums_tag);
      incoming += words;
    }
  }
}

template <class S>
void StationarySweep<S>::send_sums_to_owners(Index tile) {
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  double* message = owned_.data();
  for (int row = 0; teams_.my_team() >= 0 && row < grid().rows(); ++row) {
    const Index words = grid().rows_in(row, tiling(), tile) * own_.row_words();
    const int relay = grid().rank_at(row, teams_.my_team() % grid().cols());
    if (words > 0) transfers_->receive(bytes_of(message, words), relay, sums_tag);
    message += words;
  }
  courier_.send_columns(*transfers_, tile_tag);
  if (place_.row < 0 || holder_.rows_of(tile) == 0) return;
  const Index rows = holder_.rows_of(tile);
  const Index strip_rows = holder_.padded_rows_of(tile);
  const double* incoming = incoming_sums_.data();
  message = relayed_.data();
  for (int team = place_.col; team < teams_.count(); team += grid().cols()) {
    const Index words = teams_[team].strips * strip_rows * 2 * lanes_;
    double* const sums = holder_.sums_of(teams_[team].first_strip);
    for (int other = 1; other < grid().cols(); ++other, incoming += words) {
      for (Index k = 0; k < words; ++k) sums[k] += incoming[k];
    }
    for (const Teams::Owner& owner : teams_[team].owners) {
      match_columns(teams_, owner, lanes_, rows, strip_rows,
                    [&](Index own, Index shared) { message[own] = sums[shared]; });
      transfers_->send(bytes_of(message, rows * 2 * owner.columns()), owner.rank, sums_tag);
      message += rows * 2 * owner.columns();
    }
  }
  holder_.release_sums();
}

template <class S>
void StationarySweep<S>::solve_and_send_coefficients(Index tile) {
  const Index lo = tiling().lo(tile);
  const Index hi = tiling().hi(tile);
  double* message = relayed_.data();
  for (int team = place_.row; tile > 0 && place_.row >= 0 && team < teams_.count();
       team += grid().rows()) {
    for (const Teams::Owner& owner : teams_[team].owners) {
      const Index words = coefficient_rows_in(place_.col, tile) * 2 * owner.columns();
      transfers_->receive(bytes_of(message, words), owner.rank, coefficients_tag);
      message += words;
    }
  }
  if (teams_.my_team() < 0) return;

  std::optional<Stopwatch> stopwatch(std::in_place, sweep_.profile, &Profile::vectors);
  own_.load(lo, hi);
  stopwatch.emplace(sweep_.profile, &Profile::communication);
  message = owned_.data();
  for (int row = 0; row < grid().rows(); ++row) {
    grid().for_each_row(row, lo, hi, [&](Index i) {
      own_.add_sums(i, std::exchange(message, message + own_.row_words()));
    });
  }
  stopwatch.reset();
  own_.solve(courier_.tile(), tile);

  stopwatch.emplace(sweep_.profile, &Profile::communication);
  message = owned_.data();
  for (int col = 0; tile > 0 && col < grid().cols(); ++col) {
    double* const start = message;
    own_.write_header(tile, message);
    message += segment_header_rows * own_.row_words();
    grid().for_each_col(col, lo - 1, hi - 1, [&](Index j) {
      own_.write_coefficients(j + 1, std::exchange(message, message + own_.row_words()));
    });
    transfers_->send(bytes_of(start, message - start),
                     grid().rank_at(teams_.my_team() % grid().rows(), col), coefficients_tag);
  }
}

template <class S>
void StationarySweep<S>::share_coefficients(Index tile) {
  if (place_.row < 0) return;
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  const Segment& segment = holder_.add_segment(tiling().lo(tile) - 1, tiling().hi(tile) - 1,
                                               tiling().lo(tile) >= end_of_b_);
  const Index rows = segment_header_rows + segment.depth;
  const double* message = relayed_.data();
  for (int team = 0; team < teams_.count(); ++team) {
    double* const strips = holder_.strip_of(segment, teams_[team].first_strip);
    const Index strip_words = rows * 2 * lanes_;
    const std::span<std::byte> bytes = bytes_of(strips, teams_[team].strips * strip_words);
    const int relay = team % grid().rows();
    if (relay != place_.row) {
      transfers_->receive(bytes, grid().rank_at(relay, place_.col), coefficients_tag);
      continue;
    }
    std::fill_n(strips + (teams_[team].strips - 1) * strip_words, strip_words, 0);  // The padding.
    for (const Teams::Owner& owner : teams_[team].owners) {
      match_columns(teams_, owner, lanes_, rows, rows,
                    [&](Index own, Index shared) { strips[shared] = message[own]; });
      message += rows * 2 * owner.columns();
    }
    for (int row = 0; row < grid().rows(); ++row) {
      if (row != relay) transfers_->send(bytes, grid().rank_at(row, place_.col), coefficients_tag);
    }
  }
}

template class StationarySweep<double>;
template class StationarySweep<Complex>;

}  // namespace phsein::detail
