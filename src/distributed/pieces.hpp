// The part of a block of H that one rank holds.
#pragma once

#include "distributed/distribution.hpp"
#include "sweep/panels.hpp"

namespace phsein::detail {

/// A rank's entries within a window form a small dense matrix: its piece.
class Piece {
 public:
  Piece(const Distribution& distribution, int rank, const Window& window)
      : rows_(overlapping(distribution.rows_of(rank), window.row, window.rows)),
        cols_(overlapping(distribution.cols_of(rank), window.col, window.cols)),
        window_(window) {}

  Index rows() const { return count(rows_, window_.row, window_.rows); }
  Index cols() const { return count(cols_, window_.col, window_.cols); }
  /// Of the window. The piece must not be empty.
  Index first_row() const { return std::max<Index>(rows_.front().global - window_.row, 0); }

  /// Copies from the rank's own storage to a view of the piece.
  void pack(const Spread<const double>& h, Strided<double> piece) const {
    for_each_block([&](const Window& block, const Run& row, const Run& col, Index i, Index j) {
      copy_block(block, stored(h, row, col), piece.from(i, j));
    });
  }

  /// Copies from a view of the piece to a view of the window.
  void unpack(Strided<const double> piece, Strided<double> window) const {
    for_each_block([&](const Window& block, const Run&, const Run&, Index i, Index j) {
      copy_block(block, piece.from(i, j), within(window, block));
    });
  }

  /// Copies from the rank's own storage to a view of the window.
  void place(const Spread<const double>& h, Strided<double> window) const {
    for_each_block([&](const Window& block, const Run& row, const Run& col, Index, Index) {
      copy_block(block, stored(h, row, col), within(window, block));
    });
  }

 private:
  static std::span<const Run> overlapping(std::span<const Run> runs, Index first, Index length) {
    const auto begin = std::partition_point(runs.begin(), runs.end(),
                                            [&](const Run& run) { return run.end() <= first; });
    const auto end = std::partition_point(
        begin, runs.end(), [&](const Run& run) { return run.global < first + length; });
    return {begin, end};
  }

  static Index count(std::span<const Run> runs, Index first, Index length) {
    Index total = 0;
    for (const Run& run : runs) total += run.clipped(first, first + length).length;
    return total;
  }

  static Strided<const double> stored(const Spread<const double>& h, const Run& row,
                                      const Run& col) {
    return {h.data + row.local + col.local * h.ld, 1, h.ld};
  }

  Strided<double> within(Strided<double> window, const Window& block) const {
    return window.from(block.row - window_.row, block.col - window_.col);
  }

  /// Calls visit(block of H, its rows, its columns, its row in the piece, its column in the piece).
  template <class Visit>
  void for_each_block(Visit visit) const {
    Index j = 0;
    for (const Run& col_run : cols_) {
      const Run col = col_run.clipped(window_.col, window_.col + window_.cols);
      Index i = 0;
      for (const Run& row_run : rows_) {
        const Run row = row_run.clipped(window_.row, window_.row + window_.rows);
        visit(Window{row.global, col.global, row.length, col.length}, row, col, i, j);
        i += row.length;
      }
      j += col.length;
    }
  }

  std::span<const Run> rows_;
  std::span<const Run> cols_;
  Window window_;
};

}  // namespace phsein::detail
