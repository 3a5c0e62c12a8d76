// The part of a window of H that one rank holds.
#pragma once

#include <optional>

#include "matrix/distributed_matrix.hpp"
#include "sweep/window.hpp"

namespace phsein::detail {

/// The entries of a window that lie in some rows and columns of H. Moved together they form a small
/// dense matrix, which is how they travel. Entries below H's subdiagonal are never touched.
class WindowPortion {
 public:
  WindowPortion(IndexRanges rows, IndexRanges cols, const Window& window)
      : rows_(overlapping(rows, window.row, window.row + window.rows)),
        cols_(overlapping(cols, window.col, window.col + window.cols)),
        window_(window) {}
  WindowPortion(const Distribution& distribution, int rank, const Window& window)
      : WindowPortion(distribution.rows_of(rank), distribution.cols_of(rank), window) {}

  Index rows() const { return count_within(rows_, window_.row, window_.row + window_.rows); }
  Index cols() const { return count_within(cols_, window_.col, window_.col + window_.cols); }

  /// Where it starts in the window, if that is stored by columns and has it in one piece.
  std::optional<Index> place_in_window() const {
    if (rows() * cols() == 0) return 0;
    if (rows() < window_.rows || cols_.size() > 1) return std::nullopt;
    return std::max<Index>(cols_[0].global - window_.col, 0) * window_.rows;
  }

  /// Copies from the rank's own storage to a view of the small dense matrix.
  template <class S>
  void pack(const DistributedMatrix<const S>& h, Strided<S> packed) const {
    for_each_block([&](const Block& block) {
      const Strided<const S> stored{h.data + block.local_row + block.local_col * h.ld, 1, h.ld};
      copy_block(block.window, stored, packed.from(block.packed_row, block.packed_col));
    });
  }

  /// Copies from a view of the small dense matrix to a view of the whole window.
  template <class S>
  void unpack(Strided<const std::type_identity_t<S>> packed, Strided<S> whole) const {
    for_each_block([&](const Block& block) {
      copy_block(block.window, packed.from(block.packed_row, block.packed_col),
                 whole.from(block.window.row - window_.row, block.window.col - window_.col));
    });
  }

 private:
  /// A part of the portion that is contiguous in H.
  struct Block {
    Window window;
    Index local_row;
    Index local_col;
    Index packed_row;
    Index packed_col;
  };

  template <class Visit>
  void for_each_block(Visit visit) const {
    Index j = 0;
    for_each_range(cols_, window_.col, window_.col + window_.cols, [&](const IndexRange& col) {
      Index i = 0;
      for_each_range(rows_, window_.row, window_.row + window_.rows, [&](const IndexRange& row) {
        visit(Block{{row.global, col.global, row.length, col.length}, row.local, col.local, i, j});
        i += row.length;
      });
      j += col.length;
    });
  }

  IndexRanges rows_;
  IndexRanges cols_;
  Window window_;
};

}  // namespace phsein::detail
