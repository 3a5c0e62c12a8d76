// Brings a diagonal tile to the owners. It is the only part of H that a stationary sweep moves.
#pragma once

#include "base/buffer.hpp"
#include "distributed/stationary/swept_grid.hpp"
#include "distributed/stationary/teams.hpp"
#include "sweep/window.hpp"

namespace phsein::detail {

/// The entries travel in two rounds: first along the rows of the grid, and then down its columns.
/// Entries below the subdiagonal do not travel. The caller waits for the transfers after each
/// round.
template <class S>
class TileCourier {
 public:
  /// Local. `grid` is that of a plain sweep. Only a rank that may own systems makes room for tiles.
  TileCourier(const DistributedMatrix<const S>& h, const SweptGrid& grid, int rank, Index tile_size,
              double factor, bool may_own)
      : h_(h),
        grid_(grid),
        rank_(rank),
        place_(grid.place_of(rank)),
        factor_(factor),
        ld_(rounded_up(tile_size + 1, 8) | 8),
        packed_((tile_size + 1) * (tile_size + 4) / 2),
        tile_(may_own ? ld_ : 0, tile_size + 1),
        offsets_(grid.rows() * grid.cols() + 1),
        is_needed_(grid.cols()) {}

  /// Starts the first round.
  void send_along_row(const Window& window, const Teams& teams, Transfers& transfers, int tag) {
    window_ = window;
    for (int place = 0; place < grid_.rows() * grid_.cols(); ++place) {
      Index count = 0;
      for_each_column_part(place / grid_.cols(), place % grid_.cols(),
                           [&](const IndexRange& rows, Index, Index) { count += rows.length; });
      offsets_[place + 1] = offsets_[place] + count;
    }
    std::fill(is_needed_.begin(), is_needed_.end(), false);
    for (const Teams::Owner& owner : teams.owners()) is_needed_[column_of(owner.rank)] = true;
    if (place_.row < 0) return;

    const int first = place_.row * grid_.cols();
    S* next = packed_.data() + offsets_[first + place_.col];
    for_each_column_part(place_.row, place_.col,
                         [&](const IndexRange& rows, Index, Index local_col) {
                           const S* const from = h_.data + rows.local + local_col * h_.ld;
                           for (Index i = 0; i < rows.length; ++i) *next++ = factor_ * from[i];
                         });
    for (int col = 0; col < grid_.cols(); ++col) {
      if (col == place_.col) continue;
      const int peer = grid_.rank_at(place_.row, col);
      if (is_needed_[place_.col]) transfers.receive(bytes(first + col, 1), peer, tag);
      if (is_needed_[col]) transfers.send(bytes(first + place_.col, 1), peer, tag);
    }
  }

  /// Starts the second round.
  void send_to_owners(const Teams& teams, Transfers& transfers, int tag) {
    for (int row = 0; teams.my_team() >= 0 && row < grid_.rows(); ++row) {
      if (row == place_.row) continue;
      transfers.receive(bytes(row * grid_.cols(), grid_.cols()),
                        grid_.rank_at(row, column_of(rank_)), tag);
    }
    for (const Teams::Owner& owner : teams.owners()) {
      if (column_of(owner.rank) != place_.col || owner.rank == rank_) continue;
      transfers.send(bytes(place_.row * grid_.cols(), grid_.cols()), owner.rank, tag);
    }
  }

  /// On an owner, after both rounds. Returns a view of the window.
  Strided<const S> unpack() const {
    const Strided<S> tile{tile_.data(), 1, ld_};
    const S* next = packed_.data();
    for (int place = 0; place < grid_.rows() * grid_.cols(); ++place) {
      for_each_column_part(place / grid_.cols(), place % grid_.cols(),
                           [&](const IndexRange& rows, Index col, Index) {
                             std::copy_n(next, rows.length,
                                         &tile(rows.global - window_.row, col - window_.col));
                             next += rows.length;
                           });
    }
    return tile;
  }

 private:
  /// The column of the grid that serves a rank, even one that is not on the grid.
  int column_of(int rank) const {
    const int col = grid_.place_of(rank).col;
    return col >= 0 ? col : rank % grid_.cols();
  }

  std::span<std::byte> bytes(int first_place, int places) const {
    return std::as_writable_bytes(std::span(packed_.data() + offsets_[first_place],
                                            packed_.data() + offsets_[first_place + places]));
  }

  /// Calls visit(rows, global column, local column) for the entries of the window at this place.
  template <class Visit>
  void for_each_column_part(int grid_row, int grid_col, Visit visit) const {
    const Index bottom = window_.row + window_.rows;
    const IndexRanges rows = overlapping(h_.distribution.rows_at(grid_row), window_.row, bottom);
    for_each_range(h_.distribution.cols_at(grid_col), window_.col, window_.col + window_.cols,
                   [&](const IndexRange& cols) {
                     for (const IndexRange& whole : rows) {
                       for (Index k = std::max<Index>(whole.global - 1 - cols.global, 0);
                            k < cols.length; ++k) {
                         const IndexRange part =
                             whole.clipped(window_.row, std::min(bottom, cols.global + k + 2));
                         if (part.length > 0) visit(part, cols.global + k, cols.local + k);
                       }
                     }
                   });
  }

  const DistributedMatrix<const S>& h_;
  const SweptGrid& grid_;
  int rank_;
  GridPlace place_;
  double factor_;
  Index ld_;
  Buffer<S> packed_;  ///< The entries of each place of the grid in turn.
  Buffer<S> tile_;
  std::vector<Index> offsets_;
  std::vector<bool> is_needed_;  ///< Whether a column of the grid serves an owner.
  Window window_;
};

}  // namespace phsein::detail
