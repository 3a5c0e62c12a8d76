#include "distributed/stationary/stationary_sweep.hpp"

#include "base/powers_of_two.hpp"
#include "base/stopwatch.hpp"

namespace phsein::detail {
namespace {

constexpr Index rounds_per_tile = 4;
/// A thread multiplies so many real entries of H with a strip between two looks at the messages.
/// With fewer it would spend too much on looking, and with more it would keep them waiting.
constexpr Index work_between_polls = 250000;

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
    if (count == lanes && columns == lanes) return copy(own, start, 2 * rows * lanes);
    for (Index half = 0; half < 2 * rows; ++half) {
      copy(half * columns + own, start + half * lanes, count);
    }
  });
}

/// Adds `count` consecutive arrays to the sums. Reading several at once keeps the memory busy.
void add_arrays(const double* arrays, Index count, std::span<double> sums) {
  constexpr Index block = 32;
  const Index words = std::ssize(sums);
  for (Index first = 0; first < words; first += block) {
    const Index length = std::min(block, words - first);
    for (Index k = 0; k < count; ++k) {
      const double* const terms = arrays + k * words + first;
      for (Index i = 0; i < block; i += 8) __builtin_prefetch(terms + 4 * block + i);
      for (Index i = 0; i < length; ++i) sums[first + i] += terms[i];
    }
  }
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
StationarySweep<S>::StationarySweep(const Communicator& comm, const GridLines& grid_lines,
                                    const DistributedMatrix<const S>& h, int exponent,
                                    const StationaryShape& shape, SystemCounts counts, int threads,
                                    const Options& options)
    : StationarySweep(comm, grid_lines, h, power_of_two(exponent),
                      Sizes(comm, h.distribution, shape, counts, threads, options)) {}

template <class S>
StationarySweep<S>::StationarySweep(const Communicator& comm, const GridLines& grid_lines,
                                    const DistributedMatrix<const S>& h, double factor,
                                    const Sizes& sizes)
    : comm_(comm),
      lines_(grid_lines),
      held_(h.held()),
      plain_grid_(h.distribution, comm.size(), Op::plain),
      adjoint_grid_(h.distribution, comm.size(), Op::adjoint),
      plan_(sizes.plan),
      lanes_(sizes.kernels.lanes),
      teams_(comm.size(), plain_grid_.rows(), plain_grid_.cols(), lanes_),
      own_(sizes.own_columns),
      holder_(sizes.kernels, factor, sizes.extent, sizes.strips, plan_.threads),
      courier_(comm, std::max(plan_.plain_tiling.size, plan_.adjoint_tiling.size),
               sizes.extent.depth, std::max(plain_grid_.rows(), plain_grid_.cols()), factor),
      along_lines_(comm.transfers(1)),
      to_owners_(comm.transfers(2 * Index{comm.size()})),
      from_owners_(comm.transfers(2 * Index{comm.size()})),
      messages_(2 * Index{comm.size()}),
      outgoing_parts_(std::max(plain_grid_.rows(), plain_grid_.cols())),
      incoming_parts_(outgoing_parts_),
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
  begin(sweep);
  for (Index tile = sweep.tiles - 1; tile >= 0; --tile) {
    sweep_tile(tile);
    sweep.report_by_rows(tile);
  }
}

template <class S>
void StationarySweep<S>::begin(const Sweep& sweep) {
  sweep_ = sweep;
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  rounds_left_ = rounds_per_tile * (sweep.tiles - 1);  // The last tile leaves nothing to work on.
  place_ = grid().place_of(comm_.rank());
  teams_.form(comm_, own_.begin(sweep_));
  end_of_b_ = 0;
  for (const BatchJob& job : sweep.jobs) end_of_b_ = std::max(end_of_b_, job.batch.end_of_b);
  end_of_b_ = comm_.max(end_of_b_);
  Strided<const S> held{held_.data, 1, held_.ld};
  if (sweep.op == Op::adjoint && held_.rows > 0) held = held.flipped(held_.rows, held_.cols);
  if (place_.row >= 0) holder_.begin(grid(), place_, held, tiling(), sweep.tiles, teams_);
  courier_.begin(grid(), lines(), held, tiling(), sweep.tiles, teams_);
}

template <class S>
void StationarySweep<S>::sweep_tile(Index tile) {
  send_sums_to_relays(tile);
  work_until_arrival(*along_lines_, tile);
  send_sums_to_owners(tile);
  work_until_arrival(*to_owners_, tile);
  {
    const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
    courier_.wait();
    stop_if(sweep_.should_stop);  // Only here is no message under way.
  }
  solve(tile);
  if (tile == 0) return;
  send_coefficients_to_relays(tile);
  work_until_arrival(*from_owners_, tile);
  share_coefficients(tile);
  work_until_arrival(*along_lines_, tile);
}

/// The sums of the coming tiles need all the older segments too, and those are known already. So a
/// rank applies them while its messages are under way. It gives each round an equal share of its
/// work, so that even the last rounds have some, and does more only while another rank is late.
template <class S>
void StationarySweep<S>::work_until_arrival(Transfers& transfers, Index tile) {
  const Index rounds_left = std::max<Index>(rounds_left_--, 1);
  if (place_.row >= 0) {
    const Stopwatch stopwatch(sweep_.profile, &Profile::update, sweep_.threads);
    const Index goal = holder_.work_left() - holder_.work_left() / rounds_left;
    const Index most = work_between_polls / parts_of<S> * sweep_.threads;
    const Index known = sweep_.tiles - tile;
    while (holder_.work_left() > goal && holder_.has_work(known)) {
      holder_.work_ahead(known, std::min(holder_.work_left() - goal, most), sweep_.threads);
      transfers.make_progress();
    }
    while (holder_.has_work(known) && transfers.are_late()) {
      holder_.work_ahead(known, most, sweep_.threads);
    }
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  transfers.wait();
}

template <class S>
void StationarySweep<S>::send_sums_to_relays(Index tile) {
  if (place_.row < 0 || holder_.rows_of(tile) == 0) return;
  {
    const Stopwatch stopwatch(sweep_.profile, &Profile::update, sweep_.threads);
    holder_.complete_sums(sweep_.threads);
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  const int relays = grid().cols();
  if (relays == 1) return;
  const auto words_for = [&](int relay) {
    return teams_.strips_relayed_by(relay, relays) * holder_.padded_rows_of(tile) * 2 * lanes_;
  };
  outgoing_parts_.set(relays, words_for);
  outgoing_parts_.leave_out(place_.col);
  incoming_parts_.set(relays,
                      [&](int col) { return col == place_.col ? 0 : words_for(place_.col); });
  along_lines_->all_to_all(lines().row->group(), outgoing_parts_.of(holder_.sums_of(0)),
                           incoming_parts_.of(incoming_sums_.data()));
}

/// Returns the end of the message's words.
template <class S>
double* StationarySweep<S>::add_message(Message message) {
  if (message.count > 0) messages_.push_back(message);
  return message.words + message.count;
}

template <class S>
void StationarySweep<S>::send_sums_to_owners(Index tile) {
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  messages_.clear();
  double* next = owned_.data();
  for (int row = 0; teams_.my_team() >= 0 && row < grid().rows(); ++row) {
    const int relay = grid().rank_at(row, teams_.relay_of(teams_.my_team(), grid().cols()));
    const Index words = grid().rows_in(row, tiling(), tile) * own_.row_words();
    next = add_message({next, words, relay, sums_tag, true});
  }
  if (place_.row >= 0 && holder_.rows_of(tile) > 0) relay_sums(tile);
  to_owners_->start(messages_);
}

/// Adds up the sums of this row of the grid for the teams that this rank relays for, and makes a
/// message for each of their owners.
template <class S>
void StationarySweep<S>::relay_sums(Index tile) {
  const int relays = grid().cols();
  const Index rows = holder_.rows_of(tile);
  const Index strip_rows = holder_.padded_rows_of(tile);
  const std::span<const Teams::Team> relayed = teams_.relayed_by(place_.col, relays);
  if (!relayed.empty()) {
    const Index words = teams_.strips_relayed_by(place_.col, relays) * strip_rows * 2 * lanes_;
    add_arrays(incoming_sums_.data(), relays - 1,
               std::span(holder_.sums_of(relayed.front().first_strip), words));
  }
  double* next = relayed_.data();
  for (const Teams::Team& team : relayed) {
    const double* const sums = holder_.sums_of(team.first_strip);
    for (const Teams::Owner& owner : team.owners) {
      match_columns(teams_, owner, lanes_, rows, strip_rows,
                    [&](Index own, Index shared, Index count) {
                      for (Index k = 0; k < count; ++k) next[own + k] = sums[shared + k];
                    });
      next = add_message({next, rows * 2 * owner.columns(), owner.rank, sums_tag});
    }
  }
  holder_.release_sums();
}

template <class S>
void StationarySweep<S>::solve(Index tile) {
  if (teams_.my_team() < 0) return;
  const Index lo = tiling().lo(tile);
  const Index hi = tiling().hi(tile);
  const Stopwatch stopwatch(sweep_.profile, &Profile::diagonal, own_.workers());
  own_.load(lo, hi);
  const double* message = owned_.data();
  for (int row = 0; row < grid().rows(); ++row) {
    grid().for_each_row(row, lo, hi, [&](Index i) {
      own_.add_sums(i, std::exchange(message, message + own_.row_words()));
    });
  }
  own_.solve(courier_.arrived(tile), tile);
}

template <class S>
void StationarySweep<S>::send_coefficients_to_relays(Index tile) {
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  messages_.clear();
  const int relays = grid().rows();
  if (place_.row >= 0) {
    const Index rows = coefficient_rows_in(place_.col, tile);
    double* next = relayed_.data();
    for (const Teams::Team& team : teams_.relayed_by(place_.row, relays)) {
      for (const Teams::Owner& owner : team.owners) {
        next = add_message({next, rows * 2 * owner.columns(), owner.rank, coefficients_tag, true});
      }
    }
  }
  double* next = owned_.data();
  for (int col = 0; teams_.my_team() >= 0 && col < grid().cols(); ++col) {
    double* const start = next;
    own_.write_header(tile, next);
    next += segment_header_rows * own_.row_words();
    grid().for_each_col(col, tiling().lo(tile) - 1, tiling().hi(tile) - 1, [&](Index j) {
      own_.write_coefficients(j + 1, std::exchange(next, next + own_.row_words()));
    });
    const int relay = grid().rank_at(teams_.relay_of(teams_.my_team(), relays), col);
    add_message({start, next - start, relay, coefficients_tag});
  }
  from_owners_->start(messages_);
  courier_.send(tile - 1);  // The owners have finished with this tile.
}

template <class S>
void StationarySweep<S>::share_coefficients(Index tile) {
  if (place_.row < 0) return;
  const Stopwatch stopwatch(sweep_.profile, &Profile::communication);
  const int relays = grid().rows();
  const Segment& segment = holder_.add_segment(tiling().lo(tile) - 1, tiling().hi(tile) - 1,
                                               tiling().lo(tile) >= end_of_b_);
  const Index rows = segment_header_rows + segment.depth;
  const Index strip_words = rows * 2 * lanes_;
  const double* message = relayed_.data();
  for (const Teams::Team& team : teams_.relayed_by(place_.row, relays)) {
    double* const strips = holder_.strip_of(segment, team.first_strip);
    std::fill_n(strips + (team.strips - 1) * strip_words, strip_words, 0);  // The padding.
    for (const Teams::Owner& owner : team.owners) {
      match_columns(teams_, owner, lanes_, rows, rows, [&](Index own, Index shared, Index count) {
        for (Index k = 0; k < count; ++k) strips[shared + k] = message[own + k];
      });
      message += rows * 2 * owner.columns();
    }
  }
  if (relays == 1) return;
  incoming_parts_.set(relays,
                      [&](int row) { return teams_.strips_relayed_by(row, relays) * strip_words; });
  along_lines_->all_gather(lines().col->group(), incoming_parts_.of(segment.words));
}

template class StationarySweep<double>;
template class StationarySweep<Complex>;

}  // namespace phsein::detail
