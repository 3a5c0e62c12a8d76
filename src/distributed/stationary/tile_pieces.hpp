// The first round in which a diagonal tile travels: each column of the grid puts its columns of the
// tile together.
#pragma once

#include "base/buffer.hpp"
#include "base/strided.hpp"
#include "distributed/stationary/grid_lines.hpp"
#include "distributed/stationary/swept_grid.hpp"

namespace phsein::detail {

/// A rank's view of H during one sweep. All indices count in the swept matrix. The tile [lo, hi)
/// needs the columns [lo - 1, hi - 1), each from row lo down to its subdiagonal entry.
template <class S>
struct SweptPart {
  const SweptGrid& grid;
  SweptLines lines;
  GridPlace place;
  Tiling tiling;
  Strided<const S> held;
  double factor;  ///< The sweep sees the held entries times this.

  Index first_column(Index tile) const { return std::max<Index>(tiling.lo(tile) - 1, 0); }
  template <class Visit>
  void for_each_column(Index tile, int grid_col, Visit visit) const {
    grid.for_each_col(grid_col, first_column(tile), tiling.hi(tile) - 1, visit);
  }

  /// Copies this rank's entries of the tile, column by column.
  void pack(Index tile, S* next) const {
    const Index top = grid.rows_before(place.row, tiling.lo(tile));
    Index local_j = grid.cols_before(place.col, first_column(tile));
    for_each_column(tile, place.col, [&](Index j) {
      const Index count = grid.rows_before(place.row, j + 2) - top;
      for (Index i = 0; i < count; ++i) *next++ = factor * held(top + i, local_j);
      ++local_j;
    });
  }
};

template <class S>
class TilePieces {
 public:
  /// Local. `depth` bounds this rank's columns in a tile, and `sides` the grid's rows and columns.
  TilePieces(Index tile_size, Index depth, int sides)
      : pieces_(tile_size * std::min(depth, tile_size / 2 + 1)),
        grid_row_of_(tile_size),
        parts_(sides),
        cursors_(sides) {
    runs_.reserve(tile_size);
  }

  /// Starts the round. A grid with one row does not need it.
  void send(const SweptPart<S>& h, Index tile, Transfers& transfers) {
    if (h.place.row < 0 || h.grid.rows() == 1) return;
    find_runs(h, tile);
    std::fill(cursors_.begin(), cursors_.end(), 0);
    for_each_run(h, tile, [&](int row, Index count) { cursors_[row] += count; });
    parts_.set(h.grid.rows(), [&](int row) { return cursors_[row] * parts_of<S>; });
    h.pack(tile, piece_at(h.place.row));
    transfers.all_gather(h.lines.col->group(), parts_.of(as_parts(pieces_.data())));
  }

  /// Once the round has ended, this writes the whole columns one after another.
  void join(const SweptPart<S>& h, Index tile, S* next) {
    if (h.grid.rows() == 1) return h.pack(tile, next);
    std::fill(cursors_.begin(), cursors_.end(), 0);
    for_each_run(h, tile, [&](int row, Index count) {
      next = std::copy_n(piece_at(row) + cursors_[row], count, next);
      cursors_[row] += count;
    });
  }

 private:
  /// Consecutive rows of the tile that belong to one row of the grid.
  struct Run {
    int grid_row;
    Index first;
    Index last;
  };

  S* piece_at(int grid_row) const { return pieces_.data() + parts_.offset(grid_row) / parts_of<S>; }

  void find_runs(const SweptPart<S>& h, Index tile) {
    const Index lo = h.tiling.lo(tile);
    const Index hi = h.tiling.hi(tile);
    for (int row = 0; row < h.grid.rows(); ++row) {
      h.grid.for_each_row(row, lo, hi, [&](Index i) { grid_row_of_[i - lo] = row; });
    }
    runs_.clear();
    for (Index i = lo; i < hi; ++i) {
      const int row = grid_row_of_[i - lo];
      if (runs_.empty() || runs_.back().grid_row != row) runs_.push_back({row, i, i});
      ++runs_.back().last;
    }
  }

  /// Calls visit(row of the grid, count) for the runs of this rank's columns, in their final order.
  template <class Visit>
  void for_each_run(const SweptPart<S>& h, Index tile, Visit visit) const {
    PHSEIN_ASSERT(runs_.front().first == h.tiling.lo(tile));
    h.for_each_column(tile, h.place.col, [&](Index j) {
      for (const Run& run : runs_) {
        if (run.first >= j + 2) break;
        visit(run.grid_row, std::min(run.last, j + 2) - run.first);
      }
    });
  }

  Buffer<S> pieces_;  ///< The parts of this rank's columns, for each row of the grid in turn.
  std::vector<int> grid_row_of_;
  std::vector<Run> runs_;  ///< Those of the tile that was sent last.
  LineParts parts_;
  std::vector<Index> cursors_;
};

}  // namespace phsein::detail
