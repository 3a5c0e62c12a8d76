// The grid of a distributed H, as a sweep in one direction sees it.
#pragma once

#include "matrix/distributed_matrix.hpp"
#include "sweep/tiling.hpp"

namespace phsein::detail {

/// All indices here count in the swept matrix. For an adjoint sweep that is J H^T J, so the rows
/// and the columns of the grid change roles, and indices run backwards.
class SweptGrid {
 public:
  /// Local. The distribution must not be replicated, and must outlive this object.
  SweptGrid(const Distribution& distribution, int ranks, Op op)
      : distribution_(distribution), transposed_(op == Op::adjoint), ranks_(ranks) {
    rank_at_.resize(static_cast<std::size_t>(rows()) * cols());
    for (int rank = 0; rank < ranks; ++rank) {
      const GridPlace place = place_of(rank);
      if (place.row >= 0) rank_at_[place.row * cols() + place.col] = rank;
    }
  }

  int ranks() const { return ranks_; }
  int rows() const { return transposed_ ? distribution_.grid_cols() : distribution_.grid_rows(); }
  int cols() const { return transposed_ ? distribution_.grid_rows() : distribution_.grid_cols(); }
  int rank_at(int row, int col) const { return rank_at_[row * cols() + col]; }
  GridPlace place_of(int rank) const {
    const GridPlace place = distribution_.place_of(rank);
    return transposed_ ? GridPlace{place.col, place.row} : place;
  }

  /// How many of the rows before `row` belong to this row of the grid.
  Index rows_before(int grid_row, Index row) const { return before(row_ranges(grid_row), row); }
  Index cols_before(int grid_col, Index col) const { return before(col_ranges(grid_col), col); }
  Index rows_in(int grid_row, const Tiling& tiling, Index tile) const {
    return rows_before(grid_row, tiling.hi(tile)) - rows_before(grid_row, tiling.lo(tile));
  }

  /// Calls visit(index) in ascending order for those of [first, last) that belong to the grid row.
  template <class Visit>
  void for_each_row(int grid_row, Index first, Index last, Visit visit) const {
    for_each(row_ranges(grid_row), first, last, visit);
  }
  template <class Visit>
  void for_each_col(int grid_col, Index first, Index last, Visit visit) const {
    for_each(col_ranges(grid_col), first, last, visit);
  }

 private:
  IndexRanges row_ranges(int at) const {
    return transposed_ ? distribution_.cols_at(at) : distribution_.rows_at(at);
  }
  IndexRanges col_ranges(int at) const {
    return transposed_ ? distribution_.rows_at(at) : distribution_.cols_at(at);
  }

  Index before(IndexRanges ranges, Index index) const {
    const Index n = distribution_.rows();
    return transposed_ ? count_within(ranges, n - index, n) : count_below(ranges, index);
  }

  template <class Visit>
  void for_each(IndexRanges ranges, Index first, Index last, Visit visit) const {
    const Index n = distribution_.rows();
    if (!transposed_) {
      for_each_range(ranges, first, last, [&](const IndexRange& range) {
        for (Index i = range.global; i < range.end(); ++i) visit(i);
      });
      return;
    }
    const IndexRanges found = overlapping(ranges, n - last, n - first);
    for (std::size_t k = found.size(); k > 0; --k) {
      const IndexRange range = found[k - 1].clipped(n - last, n - first);
      for (Index i = range.end(); i > range.global; --i) visit(n - i);
    }
  }

  const Distribution& distribution_;
  bool transposed_;
  int ranks_;
  std::vector<int> rank_at_;
};

}  // namespace phsein::detail
