// Brings a diagonal tile to the owners. It is the only part of H that a stationary sweep moves.
#pragma once

#include "distributed/stationary/teams.hpp"
#include "distributed/stationary/tile_pieces.hpp"

namespace phsein::detail {

/// Once TilePieces has put the columns together, they go along the rows of the grid to the owners,
/// who solve with them just as they arrive. The first round of one tile runs together with the
/// second of the tile before it, while the sums for that tile are under way.
template <class S>
class TileCourier {
 public:
  /// Local. The sizes are as for TilePieces.
  TileCourier(const Communicator& comm, Index tile_size, Index depth, int sides)
      : rank_(comm.rank()),
        pieces_(tile_size, depth, sides),
        columns_(tile_size * (tile_size + 1) / 2),
        column_starts_(tile_size + 1),
        parts_(sides),
        transfers_(comm.transfers(Index{comm.size()} + sides + 2)) {
    mpi_count(tile_size * (tile_size + 1) / 2 * Index{sizeof(S)});
  }

  /// Starts a sweep by sending its first tile on its way.
  void begin(const SweptPart<S>& h, const Teams& teams, Index tile) {
    pieces_.send(h, tile, *transfers_);
    wait();
    send(h, teams, tile);
  }

  /// Sends the next tile on its way, in the place of the one that has arrived.
  void send(const SweptPart<S>& h, const Teams& teams, Index tile) {
    place_columns(h, tile);
    send_columns(h, teams, tile);
    if (tile > 0) pieces_.send(h, tile - 1, *transfers_);
  }

  /// Returns when the tile has arrived.
  void wait() const { transfers_->wait(); }

  /// On an owner, once the tile has arrived.
  Panel<S> arrived(Index lo, Index hi) const {
    return {{columns_.data(), 1, 0}, lo, hi, lo, column_starts_.data()};
  }

 private:
  void place_columns(const SweptPart<S>& h, Index tile) {
    Index next = 0;
    parts_.set(h.grid.cols(), [&](int col) {
      const Index start = next;
      h.for_each_column(tile, col, [&](Index j) {
        column_starts_[j - h.first_column(tile)] =
            std::exchange(next, next + j + 2 - h.tiling.lo(tile));
      });
      return (next - start) * parts_of<S>;
    });
  }

  /// Even an owner that is not on the grid gets its tiles from one row of it, in messages of its
  /// own.
  void send_columns(const SweptPart<S>& h, const Teams& teams, Index tile) {
    const auto row_serving = [&](int rank) {
      const int row = h.grid.place_of(rank).row;
      return row >= 0 ? row : rank % h.grid.rows();
    };
    const auto is_served_here = [&](const Teams::Owner& owner) {
      return row_serving(owner.rank) == h.place.row;
    };
    double* const words = as_parts(columns_.data());
    for (int col = 0; h.place.row < 0 && teams.my_team() >= 0 && col < h.grid.cols(); ++col) {
      transfers_->receive(parts_.bytes(words, col), h.grid.rank_at(row_serving(rank_), col),
                          tile_tag);
    }
    if (std::ranges::none_of(teams.owners(), is_served_here)) return;
    pieces_.join(h, tile, columns_.data() + parts_.offset(h.place.col) / parts_of<S>);
    for (const Teams::Owner& owner : teams.owners()) {
      if (h.grid.place_of(owner.rank).row >= 0 || !is_served_here(owner)) continue;
      transfers_->send(parts_.bytes(words, h.place.col), owner.rank, tile_tag);
    }
    if (h.grid.cols() > 1) transfers_->all_gather(h.lines.row->group(), parts_.of(words));
  }

  int rank_;
  TilePieces<S> pieces_;
  Buffer<S> columns_;  ///< The tile's columns, for each column of the grid in turn.
  std::vector<Index> column_starts_;
  LineParts parts_;
  std::unique_ptr<Transfers> transfers_;
};

}  // namespace phsein::detail
