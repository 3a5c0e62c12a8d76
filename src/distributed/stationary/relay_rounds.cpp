#include "distributed/stationary/relay_rounds.hpp"

namespace phsein::detail {
namespace {

/// Calls copy(word in the owner's message, word in the team's strips, count) for `rows` rows of one
/// owner's columns. The strips of the team have `strip_rows` rows each.
template <class Copy>
void match_columns(const Teams& teams, const Teams::Owner& owner, Index rows, Index strip_rows,
                   Copy copy) {
  const Index lanes = teams.lanes();
  const Index columns = owner.columns();
  teams.for_each_column_range(owner, [&](Index own, Index strip, Index lane, Index count) {
    const Index start = strip * strip_rows * 2 * lanes + lane;
    if (count == lanes && columns == lanes) return copy(own, start, 2 * rows * lanes);
    for (Index half = 0; half < 2 * rows; ++half) {
      copy(half * columns + own, start + half * lanes, count);
    }
  });
}

// These start a message, and return the end of its words.
double* send(Mail& mail, double* words, Index count, int receiver, int tag) {
  if (count > 0) mail.transfers->send(std::as_bytes(std::span(words, count)), receiver, tag);
  return words + count;
}
double* receive(Mail& mail, double* words, Index count, int sender, int tag) {
  if (count > 0)
    mail.transfers->receive(std::as_writable_bytes(std::span(words, count)), sender, tag);
  return words + count;
}

/// Adds up the sums of this row of the grid for the teams that this rank relays for, and makes a
/// message for each of their owners.
template <class S>
void relay_sums(const Teams& teams, int relay, int relays, Holder<S>& holder, Index tile,
                Mail& mail) {
  const Index rows = holder.rows_of(tile);
  const Index strip_rows = holder.padded_rows_of(tile);
  const std::span<const Teams::Team> relayed = teams.relayed_by(relay, relays);
  const Index words = teams.words_relayed_by(relay, relays, strip_rows);
  for (Index other = 0; words > 0 && other + 1 < relays; ++other) {
    double* const sums = holder.sums_of(relayed.front().first_strip);
    for (Index k = 0; k < words; ++k) sums[k] += mail.incoming.data()[other * words + k];
  }
  double* next = mail.relayed.data();
  for (const Teams::Team& team : relayed) {
    const double* const sums = holder.sums_of(team.first_strip);
    for (const Teams::Owner& owner : team.owners) {
      match_columns(teams, owner, rows, strip_rows, [&](Index own, Index shared, Index count) {
        for (Index k = 0; k < count; ++k) next[own + k] = sums[shared + k];
      });
      next = send(mail, next, rows * 2 * owner.columns(), owner.rank, sums_tag);
    }
  }
  holder.release_sums();
}

}  // namespace

Mail::Mail(const Communicator& comm, int sides, const Words& words)
    : transfers(comm.transfers(2 * Index{comm.size()})),
      outgoing_parts(sides),
      incoming_parts(sides),
      incoming(words.incoming),
      relayed(words.relayed),
      owned(words.owned) {
  // Single messages are counted in bytes, and the parts of a collective in words.
  mpi_count(std::max(words.relayed, words.owned) * Index{sizeof(double)});
  mpi_count(words.relayed * sides);
}

template <class S>
void RelayRounds<S>::send_sums_to_relays(Index tile) const {
  const int relays = grid.cols();
  if (!holds_rows_of(tile) || relays == 1) return;
  const auto words_for = [&](int relay) {
    return teams.words_relayed_by(relay, relays, holder.padded_rows_of(tile));
  };
  mail.outgoing_parts.set(relays, words_for);
  mail.outgoing_parts.leave_out(place.col);
  mail.incoming_parts.set(relays,
                          [&](int col) { return col == place.col ? 0 : words_for(place.col); });
  mail.transfers->all_to_all(lines.row->group(), mail.outgoing_parts.of(holder.sums_of(0)),
                             mail.incoming_parts.of(mail.incoming.data()));
}

template <class S>
void RelayRounds<S>::send_sums_to_owners(Index tile) const {
  double* next = mail.owned.data();
  for (int row = 0; teams.my_team() >= 0 && row < grid.rows(); ++row) {
    const int relay = grid.rank_at(row, teams.relay_of(teams.my_team(), grid.cols()));
    const Index words = grid.rows_in(row, tiling, tile) * own.row_words();
    next = receive(mail, next, words, relay, sums_tag);
  }
  if (holds_rows_of(tile)) relay_sums(teams, place.col, grid.cols(), holder, tile, mail);
}

template <class S>
void RelayRounds<S>::accept_sums(Index tile) const {
  const double* message = mail.owned.data();
  for (int row = 0; row < grid.rows(); ++row) {
    grid.for_each_row(row, tiling.lo(tile), tiling.hi(tile), [&](Index i) {
      own.add_sums(i, std::exchange(message, message + own.row_words()));
    });
  }
}

/// Row k of a tile's coefficients goes with column k - 1 of H.
template <class S>
void RelayRounds<S>::send_coefficients_to_relays(Index tile) const {
  const int relays = grid.rows();
  const Index first = tiling.lo(tile) - 1;
  const Index last = tiling.hi(tile) - 1;
  if (place.row >= 0) {
    const Index rows = segment_header_rows + grid.cols_before(place.col, last) -
                       grid.cols_before(place.col, first);
    double* next = mail.relayed.data();
    for (const Teams::Team& team : teams.relayed_by(place.row, relays)) {
      for (const Teams::Owner& owner : team.owners) {
        next = receive(mail, next, rows * 2 * owner.columns(), owner.rank, coefficients_tag);
      }
    }
  }
  double* next = mail.owned.data();
  for (int col = 0; teams.my_team() >= 0 && col < grid.cols(); ++col) {
    double* const start = next;
    own.write_header(tile, next);
    next += segment_header_rows * own.row_words();
    grid.for_each_col(col, first, last, [&](Index j) {
      own.write_coefficients(j + 1, std::exchange(next, next + own.row_words()));
    });
    const int relay = grid.rank_at(teams.relay_of(teams.my_team(), relays), col);
    send(mail, start, next - start, relay, coefficients_tag);
  }
}

template <class S>
void RelayRounds<S>::share_coefficients(Index tile, bool leaves_x_alone) const {
  if (place.row < 0) return;
  const int relays = grid.rows();
  const Segment& segment =
      holder.add_segment(tiling.lo(tile) - 1, tiling.hi(tile) - 1, leaves_x_alone);
  const Index rows = segment_header_rows + segment.depth;
  const Index strip_words = rows * 2 * teams.lanes();
  const double* message = mail.relayed.data();
  for (const Teams::Team& team : teams.relayed_by(place.row, relays)) {
    double* const strips = holder.strip_of(segment, team.first_strip);
    std::fill_n(strips + (team.strips - 1) * strip_words, strip_words, 0);  // The padding.
    for (const Teams::Owner& owner : team.owners) {
      match_columns(teams, owner, rows, rows, [&](Index owned, Index shared, Index count) {
        for (Index k = 0; k < count; ++k) strips[shared + k] = message[owned + k];
      });
      message += rows * 2 * owner.columns();
    }
  }
  if (relays == 1) return;
  mail.incoming_parts.set(relays,
                          [&](int row) { return teams.words_relayed_by(row, relays, rows); });
  mail.transfers->all_gather(lines.col->group(), mail.incoming_parts.of(segment.words));
}

template struct RelayRounds<double>;
template struct RelayRounds<Complex>;

}  // namespace phsein::detail
