// Brings a diagonal tile to the owners. It is the only part of H that a stationary sweep moves.
#pragma once

#include "base/buffer.hpp"
#include "distributed/stationary/grid_lines.hpp"
#include "distributed/stationary/swept_grid.hpp"
#include "distributed/stationary/teams.hpp"

namespace phsein::detail {

/// The entries travel in two rounds. In the first, each column of the grid puts its columns of the
/// tile together. In the second, these go along the rows of the grid to the owners, who solve with
/// them just as they arrive. The first round of one tile runs together with the second of the tile
/// before it, while the sums for that tile are under way.
///
/// All indices count in the swept matrix. The tile [lo, hi) needs the columns [lo - 1, hi - 1),
/// each from row lo down to its subdiagonal entry.
template <class S>
class TileCourier {
 public:
  /// Local. `depth` bounds this rank's columns in a tile, and `sides` the grid's rows and columns.
  TileCourier(const Communicator& comm, Index tile_size, Index depth, int sides, double factor)
      : rank_(comm.rank()),
        factor_(factor),
        columns_(tile_size * (tile_size + 1) / 2),
        pieces_(tile_size * std::min(depth, tile_size / 2 + 1)),
        column_starts_(tile_size + 1),
        grid_row_of_(tile_size),
        column_parts_(sides),
        piece_parts_(sides),
        cursors_(sides),
        transfers_(comm.transfers(Index{comm.size()} + sides + 2)) {
    runs_.reserve(tile_size);
  }

  /// Starts a sweep over the tiles [0, tiles), and sends the last of them on its way. `held` are
  /// this rank's entries of the swept matrix.
  void begin(const SweptGrid& grid, SweptLines lines, Strided<const S> held, const Tiling& tiling,
             Index tiles, const Teams& teams) {
    grid_ = &grid;
    lines_ = lines;
    place_ = grid.place_of(rank_);
    held_ = held;
    tiling_ = tiling;
    teams_ = &teams;
    const auto is_served_here = [&](const Teams::Owner& owner) {
      return row_serving(owner.rank) == place_.row;
    };
    serves_an_owner_ = std::ranges::any_of(teams.owners(), is_served_here);
    send_pieces(tiles - 1);
    transfers_->wait();
    send(tiles - 1);
  }

  /// Sends the next tile on its way, in the place of the one that has arrived.
  void send(Index tile) {
    send_columns(tile);
    if (tile > 0) send_pieces(tile - 1);
  }

  /// Returns when the tile has arrived.
  void wait() const { transfers_->wait(); }

  /// On an owner, once the tile has arrived.
  Panel<S> arrived(Index tile) const {
    const Index lo = tiling_.lo(tile);
    return {{columns_.data(), 1, 0}, lo, tiling_.hi(tile), lo, column_starts_.data()};
  }

 private:
  /// Consecutive rows of the tile that belong to one row of the grid.
  struct Run {
    int grid_row;
    Index first;
    Index last;
  };

  /// Even a rank that is not on the grid gets its tiles from one row of it.
  int row_serving(int rank) const {
    const int row = grid_->place_of(rank).row;
    return row >= 0 ? row : rank % grid_->rows();
  }

  Index first_column(Index tile) const { return std::max<Index>(tiling_.lo(tile) - 1, 0); }
  template <class Visit>
  void for_each_column(Index tile, int grid_col, Visit visit) const {
    grid_->for_each_col(grid_col, first_column(tile), tiling_.hi(tile) - 1, visit);
  }

  /// Calls visit(row of the grid, count) for the runs of this rank's columns, in their final order.
  template <class Visit>
  void for_each_run(Index tile, Visit visit) const {
    for_each_column(tile, place_.col, [&](Index j) {
      for (const Run& run : runs_) {
        if (run.first >= j + 2) break;
        visit(run.grid_row, std::min(run.last, j + 2) - run.first);
      }
    });
  }

  S* columns_at(int grid_col) const {
    return columns_.data() + column_parts_.offset(grid_col) / parts_of<S>;
  }
  S* piece_at(int grid_row) const {
    return pieces_.data() + piece_parts_.offset(grid_row) / parts_of<S>;
  }
  std::span<std::byte> bytes_of_columns_at(int grid_col) const {
    return column_parts_.bytes(as_parts(columns_.data()), grid_col);
  }

  /// Starts the first round. A grid with one row does not need it.
  void send_pieces(Index tile) {
    if (place_.row < 0 || grid_->rows() == 1) return;
    find_runs(tile);
    std::fill(cursors_.begin(), cursors_.end(), 0);
    for_each_run(tile, [&](int row, Index count) { cursors_[row] += count; });
    piece_parts_.set(grid_->rows(), [&](int row) { return cursors_[row] * parts_of<S>; });
    pack_own_piece(tile, piece_at(place_.row));
    transfers_->all_gather(lines_.col->group(), piece_parts_.of(as_parts(pieces_.data())));
  }

  /// Starts the second round. Owners that are not on the grid get messages of their own.
  void send_columns(Index tile) {
    place_columns(tile);
    if (place_.row < 0) {
      for (int col = 0; teams_->my_team() >= 0 && col < grid_->cols(); ++col) {
        transfers_->receive(bytes_of_columns_at(col), grid_->rank_at(row_serving(rank_), col),
                            tile_tag);
      }
    }
    if (!serves_an_owner_) return;
    grid_->rows() > 1 ? join_pieces(tile) : pack_own_piece(tile, columns_at(place_.col));
    for (const Teams::Owner& owner : teams_->owners()) {
      if (grid_->place_of(owner.rank).row >= 0 || row_serving(owner.rank) != place_.row) continue;
      transfers_->send(bytes_of_columns_at(place_.col), owner.rank, tile_tag);
    }
    if (grid_->cols() == 1) return;
    transfers_->all_gather(lines_.row->group(), column_parts_.of(as_parts(columns_.data())));
  }

  void place_columns(Index tile) {
    Index next = 0;
    column_parts_.set(grid_->cols(), [&](int col) {
      const Index start = next;
      for_each_column(tile, col, [&](Index j) {
        column_starts_[j - first_column(tile)] =
            std::exchange(next, next + j + 2 - tiling_.lo(tile));
      });
      return (next - start) * parts_of<S>;
    });
  }

  void find_runs(Index tile) {
    const Index lo = tiling_.lo(tile);
    const Index hi = tiling_.hi(tile);
    for (int row = 0; row < grid_->rows(); ++row) {
      grid_->for_each_row(row, lo, hi, [&](Index i) { grid_row_of_[i - lo] = row; });
    }
    runs_.clear();
    for (Index i = lo; i < hi; ++i) {
      const int row = grid_row_of_[i - lo];
      if (runs_.empty() || runs_.back().grid_row != row) runs_.push_back({row, i, i});
      ++runs_.back().last;
    }
  }

  void pack_own_piece(Index tile, S* next) const {
    const Index top = grid_->rows_before(place_.row, tiling_.lo(tile));
    Index local_j = grid_->cols_before(place_.col, first_column(tile));
    for_each_column(tile, place_.col, [&](Index j) {
      const Index count = grid_->rows_before(place_.row, j + 2) - top;
      for (Index i = 0; i < count; i += 8 / parts_of<S>) {
        __builtin_prefetch(&held_(top + i, local_j) + 4 * held_.col_step);
      }
      for (Index i = 0; i < count; ++i) next[i] = factor_ * held_(top + i, local_j);
      next += count;
      ++local_j;
    });
  }

  void join_pieces(Index tile) {
    std::fill(cursors_.begin(), cursors_.end(), 0);
    S* next = columns_at(place_.col);
    for_each_run(tile, [&](int row, Index count) {
      next = std::copy_n(piece_at(row) + cursors_[row], count, next);
      cursors_[row] += count;
    });
  }

  int rank_;
  double factor_;
  Buffer<S> columns_;  ///< The tile's columns, for each column of the grid in turn.
  Buffer<S> pieces_;   ///< The parts of this rank's columns, for each row of the grid in turn.
  std::vector<Index> column_starts_;
  std::vector<int> grid_row_of_;
  std::vector<Run> runs_;  ///< Those of the tile whose pieces were sent last.
  LineParts column_parts_;
  LineParts piece_parts_;
  std::vector<Index> cursors_;
  std::unique_ptr<Transfers> transfers_;

  const SweptGrid* grid_ = nullptr;
  SweptLines lines_;
  const Teams* teams_ = nullptr;
  GridPlace place_;
  Strided<const S> held_;
  Tiling tiling_;
  bool serves_an_owner_ = false;
};

}  // namespace phsein::detail
