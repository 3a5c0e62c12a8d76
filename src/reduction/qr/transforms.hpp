// The transformations of one QR sweep that are still to be applied outside of their windows.
#pragma once

#include <utility>

#include "reduction/qr/small_matrix.hpp"

namespace phsein::detail {

/// Each transform is a small unitary matrix U that acts on the rows or columns from `first` on.
template <class S>
class Transforms {
 public:
  /// Allocates for `count` transforms of up to `order` rows, and for `spare_entries` more.
  Transforms(Index count, Index order, Index spare_entries, Index most_order, int threads)
      : entries_(count * padded(order) * order + spare_entries),
        bands_(2 * (count + most_spare) * padded(most_order)),
        scratch_entries_(rounded_up((most_order + 2 * group_) * group_, 8)),
        scratch_(scratch_entries_, threads) {
    list_.reserve(count + most_spare);
  }

  static constexpr Index most_spare = 8;
  Index padded(Index cols) const { return rounded_up(cols, group_); }
  Index size() const { return std::ssize(list_); }

  void clear() {
    list_.clear();
    used_entries_ = used_bands_ = 0;
  }

  /// Adds a copy of U, which the rows above `window_top` still lack. Other threads may meanwhile
  /// apply the transforms before it.
  void add(Index first, MatrixView<const S> u, Index window_top) {
    const Index cols = padded(u.cols);
    S* const packed = entries_.data() + std::exchange(used_entries_, used_entries_ + cols * u.rows);
    Index* const begin = bands_.data() + std::exchange(used_bands_, used_bands_ + 2 * cols);
    Index* const end = begin + cols;
    std::fill_n(packed, cols * u.rows, 0);
    for (Index j = 0; j < cols; ++j) {
      Index top = j < u.cols ? 0 : u.rows;
      Index bottom = j < u.cols ? u.rows : 0;
      while (top < bottom && u(top, j) == S{}) ++top;
      while (top < bottom && u(bottom - 1, j) == S{}) --bottom;
      begin[j] = top;
      end[j] = bottom;
      S* const column = packed + j / group_ * u.rows * group_ + j % group_;
      // Tiny entries are dropped, since products of them would be subnormal and so very slow.
      for (Index i = top; i < bottom; ++i)
        column[i * group_] = sum_of_parts(u(i, j)) < Range::negligible ? S{} : u(i, j);
    }
    list_.push_back({first, window_top, {u.rows, u.cols, packed, begin, end}});
  }

  /// Multiplies the rows of transform k in these columns by its adjoint. The view starts at row
  /// `top` of the block.
  void apply_to_rows(Index k, MatrixView<S> columns, Index top, int thread) const {
    const Transform& one = list_.data()[k];
    kernels_.transform_rows(block_of(columns, one.first - top, 0, one.u.rows, columns.cols), one.u,
                            scratch(thread));
  }

  /// Multiplies these rows by transform k. The view starts at column `left` of the block.
  void apply_to_columns(Index k, MatrixView<S> rows, Index left, int thread) const {
    const Transform& one = list_.data()[k];
    kernels_.transform_columns(block_of(rows, 0, one.first - left, rows.rows, one.u.rows), one.u,
                               scratch(thread));
  }

  /// Multiplies the rows [top, bottom) by the transforms [from, to), each as far as the rows lie
  /// above its window. entries(i, j) gives a view that starts at that entry.
  template <class Entries>
  void apply_above_windows(Index from, Index to, Index top, Index bottom, Entries entries,
                           int thread) const {
    for (const auto& [first, window_top, u] : std::span(list_.data() + from, to - from)) {
      if (window_top <= top) continue;
      MatrixView<S> block = entries(top, first);
      block.rows = std::min(bottom, window_top) - top;
      kernels_.transform_columns(block, u, scratch(thread));
    }
  }

 private:
  struct Transform {
    Index first;
    Index window_top;
    PackedTransform<S> u;
  };

  S* scratch(int thread) const { return scratch_.data() + thread * scratch_entries_; }

  const DenseKernels<S>& kernels_ = selected_kernels<S>().dense;
  Index group_ = kernels_.group_columns;
  Buffer<S> entries_;
  Buffer<Index> bands_;
  Index scratch_entries_;
  Buffer<S> scratch_;
  std::vector<Transform> list_;
  Index used_entries_ = 0;
  Index used_bands_ = 0;
};

}  // namespace phsein::detail
