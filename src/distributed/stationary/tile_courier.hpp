// Brings a diagonal tile to the owners. It is the only part of H that a stationary sweep moves.
#pragma once

#include "base/buffer.hpp"
#include "distributed/stationary/swept_grid.hpp"
#include "distributed/stationary/teams.hpp"

namespace phsein::detail {

/// The entries travel in two rounds. In the first, each column of the grid puts its columns of the
/// tile together. In the second, these go along the rows of the grid to the owners, who solve with
/// them just as they arrive. The caller waits for the transfers after each round.
///
/// All indices count in the swept matrix. The tile [lo, hi) needs the columns [lo - 1, hi - 1),
/// each from row lo down to its subdiagonal entry.
template <class S>
class TileCourier {
 public:
  /// Local. `depth` bounds this rank's columns in a tile, and `sides` the grid's rows and columns.
  TileCourier(int rank, Index tile_size, Index depth, int sides, double factor)
      : rank_(rank),
        factor_(factor),
        columns_(tile_size * (tile_size + 1) / 2),
        pieces_(tile_size * std::min(depth, tile_size / 2 + 1)),
        column_starts_(tile_size + 1),
        grid_row_of_(tile_size),
        column_offsets_(sides + 1),
        piece_offsets_(sides + 1),
        cursors_(sides),
        is_needed_(sides) {
    runs_.reserve(tile_size);
  }

  /// Starts a sweep. `held` are this rank's entries of the swept matrix.
  void begin(const SweptGrid& grid, Strided<const S> held, const Teams& teams) {
    grid_ = &grid;
    place_ = grid.place_of(rank_);
    held_ = held;
    teams_ = &teams;
    std::fill(is_needed_.begin(), is_needed_.end(), false);
    for (const Teams::Owner& owner : teams.owners()) is_needed_[row_serving(owner.rank)] = true;
  }

  /// Starts the first round.
  void send_pieces(Index lo, Index hi, Transfers& transfers, int tag) {
    lo_ = lo;
    hi_ = hi;
    place_columns();
    if (place_.row < 0) return;
    place_pieces();
    pack_own_piece();
    for (int row = 0; row < grid_->rows(); ++row) {
      if (row == place_.row) continue;
      const int peer = grid_->rank_at(row, place_.col);
      if (is_needed_[place_.row] && !piece(row).empty()) transfers.receive(piece(row), peer, tag);
      if (is_needed_[row] && !piece(place_.row).empty()) {
        transfers.send(piece(place_.row), peer, tag);
      }
    }
  }

  /// Starts the second round.
  void send_columns(Transfers& transfers, int tag) {
    for (int col = 0; teams_->my_team() >= 0 && col < grid_->cols(); ++col) {
      if (col == place_.col || columns_at(col).empty()) continue;
      transfers.receive(columns_at(col), grid_->rank_at(row_serving(rank_), col), tag);
    }
    if (place_.row < 0 || !is_needed_[place_.row] || columns_at(place_.col).empty()) return;
    if (grid_->rows() > 1) join_pieces();
    for (const Teams::Owner& owner : teams_->owners()) {
      if (row_serving(owner.rank) != place_.row || owner.rank == rank_) continue;
      transfers.send(columns_at(place_.col), owner.rank, tag);
    }
  }

  /// On an owner, after both rounds.
  Panel<S> tile() const { return {{columns_.data(), 1, 0}, lo_, hi_, lo_, column_starts_.data()}; }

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

  Index first_column() const { return std::max<Index>(lo_ - 1, 0); }
  template <class Visit>
  void for_each_column(int grid_col, Visit visit) const {
    grid_->for_each_col(grid_col, first_column(), hi_ - 1, visit);
  }

  /// Calls visit(row of the grid, count) for the runs of this rank's columns, in their final order.
  template <class Visit>
  void for_each_run(Visit visit) const {
    for_each_column(place_.col, [&](Index j) {
      for (const Run& run : runs_) {
        if (run.first >= j + 2) break;
        visit(run.grid_row, std::min(run.last, j + 2) - run.first);
      }
    });
  }

  static std::span<std::byte> part_of(S* entries, const std::vector<Index>& offsets, int k) {
    return std::as_writable_bytes(std::span(entries + offsets[k], entries + offsets[k + 1]));
  }
  std::span<std::byte> columns_at(int grid_col) const {
    return part_of(columns_.data(), column_offsets_, grid_col);
  }
  std::span<std::byte> piece(int grid_row) const {
    return part_of(pieces_.data(), piece_offsets_, grid_row);
  }

  void place_columns() {
    Index next = 0;
    for (int col = 0; col < grid_->cols(); ++col) {
      for_each_column(col, [&](Index j) {
        column_starts_[j - first_column()] = std::exchange(next, next + j + 2 - lo_);
      });
      column_offsets_[col + 1] = next;
    }
  }

  void place_pieces() {
    for (int row = 0; row < grid_->rows(); ++row) {
      grid_->for_each_row(row, lo_, hi_, [&](Index i) { grid_row_of_[i - lo_] = row; });
    }
    runs_.clear();
    for (Index i = lo_; i < hi_; ++i) {
      const int row = grid_row_of_[i - lo_];
      if (runs_.empty() || runs_.back().grid_row != row) runs_.push_back({row, i, i});
      ++runs_.back().last;
    }
    std::fill(piece_offsets_.begin(), piece_offsets_.end(), 0);
    for_each_run([&](int row, Index count) { piece_offsets_[row + 1] += count; });
    std::partial_sum(piece_offsets_.begin(), piece_offsets_.end(), piece_offsets_.begin());
  }

  /// On a grid with one row, the only piece is complete as it is.
  void pack_own_piece() const {
    S* next = grid_->rows() > 1 ? pieces_.data() + piece_offsets_[place_.row]
                                : columns_.data() + column_offsets_[place_.col];
    const Index top = grid_->rows_before(place_.row, lo_);
    Index local_j = grid_->cols_before(place_.col, first_column());
    for_each_column(place_.col, [&](Index j) {
      const Index count = grid_->rows_before(place_.row, j + 2) - top;
      for (Index i = 0; i < count; ++i) {
        if (i % 8 == 0) __builtin_prefetch(&held_(top + i, local_j) + 4 * held_.col_step);
        next[i] = factor_ * held_(top + i, local_j);
      }
      next += count;
      ++local_j;
    });
  }

  void join_pieces() {
    std::copy_n(piece_offsets_.begin(), grid_->rows(), cursors_.begin());
    S* next = columns_.data() + column_offsets_[place_.col];
    for_each_run([&](int row, Index count) {
      next = std::copy_n(pieces_.data() + cursors_[row], count, next);
      cursors_[row] += count;
    });
  }

  int rank_;
  double factor_;
  Buffer<S> columns_;  ///< The tile's columns, for each column of the grid in turn.
  Buffer<S> pieces_;   ///< The parts of this rank's columns, for each row of the grid in turn.
  std::vector<Index> column_starts_;
  std::vector<int> grid_row_of_;
  std::vector<Run> runs_;
  std::vector<Index> column_offsets_;
  std::vector<Index> piece_offsets_;
  std::vector<Index> cursors_;
  std::vector<bool> is_needed_;  ///< Whether a row of the grid serves an owner.

  const SweptGrid* grid_ = nullptr;
  const Teams* teams_ = nullptr;
  GridPlace place_;
  Strided<const S> held_;
  Index lo_ = 0;
  Index hi_ = 0;
};

}  // namespace phsein::detail
