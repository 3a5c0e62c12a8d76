// The transformations of one QR sweep that are still to be applied outside of their windows.
#pragma once

#include <utility>

#include "base/threads.hpp"
#include "reduction/qr/passages.hpp"
#include "reduction/qr/small_matrix.hpp"

namespace phsein::detail {

/// Each transform is a small unitary matrix U that acts on the rows or columns from `first` on.
/// They lie one behind another in their packed form, so that several can be one message.
///
/// There may be no room for all transforms of a sweep. The list then starts over in its storage,
/// and only its latest transforms can be applied.
template <class S>
class Transforms {
 public:
  /// Allocates for a sweep of `count` transforms, in `room` entries, and for those of the deflation
  /// windows after it.
  Transforms(const QrSizes& sizes, Index count, Index room, int threads)
      : Transforms(std::max(sizes.transform_order(), sizes.largest_window()),
                   count + QrSizes::most_windows, room,
                   QrSizes::most_windows * entries_for(sizes.largest_window()), threads) {}
  /// Allocates for so many transforms of up to this order.
  Transforms(Index order, Index count, int threads)
      : Transforms(order, count, count * entries_for(order), 0, threads) {}

  static Index entries_for(Index order) { return entries_for(order, order); }
  Index size() const { return std::ssize(list_); }

  void clear() {
    list_.clear();
    used_entries_ = 0;
  }

  /// Sees to it that further transforms of a sweep, with so many entries, will lie together.
  void make_room(Index entries) {
    if (used_entries_ + entries > room_) used_entries_ = 0;
  }
  Index room() const { return room_; }

  /// Lists a transform whose entries are still to come, and which the rows above `window_top` will
  /// lack. Other threads may meanwhile apply the transforms before it.
  void reserve(Index first, Index rows, Index cols, Index window_top) {
    PHSEIN_ASSERT(list_.size() < list_.capacity());  // Other threads may be reading it.
    S* const place =
        entries_.data() + std::exchange(used_entries_, used_entries_ + entries_for(rows, cols));
    const auto* const begin = reinterpret_cast<const Index*>(place + rows * padded(cols));
    list_.push_back({first, window_top, place, {rows, cols, place, begin, begin + padded(cols)}});
  }

  void reserve(const Passages& passages, Passage p) {
    reserve(passages.start_of(p), passages.rows_of(p), passages.rows_of(p),
            passages.top_of(p.window));
  }

  /// Packs U into the place of transform k.
  void fill(Index k, MatrixView<const S> u) {
    const Index cols = padded(u.cols);
    S* const packed = list_.data()[k].place;
    auto* const begin = reinterpret_cast<Index*>(packed + cols * u.rows);
    Index* const end = begin + cols;
    std::fill_n(packed, cols * u.rows, 0);
    for (Index j = 0; j < cols; ++j) {
      Index top = j < u.cols ? 0 : u.rows;
      Index bottom = j < u.cols ? u.rows : 0;
      while (top < bottom && u(top, j) == S{}) ++top;
      while (top < bottom && u(bottom - 1, j) == S{}) --bottom;
      begin[j] = top;
      end[j] = bottom;
      S* const column = packed + j / group * u.rows * group + j % group;
      // Tiny entries are dropped, since products of them would be subnormal and so very slow.
      for (Index i = top; i < bottom; ++i)
        column[i * group] = sum_of_parts(u(i, j)) < Range::negligible ? S{} : u(i, j);
    }
  }

  void add(Index first, MatrixView<const S> u) {
    reserve(first, u.rows, u.cols, first);
    fill(size() - 1, u);
  }

  /// The storage of the transforms [from, to), which must lie together.
  std::span<S> storage(Index from, Index to) const {
    const Transform& last = list_.data()[to - 1];
    return {list_.data()[from].place, last.place + entries_for(last.u.rows, last.u.cols)};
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
    if (one.u.rows == 0) return;
    kernels_.transform_columns(block_of(rows, 0, one.first - left, rows.rows, one.u.rows), one.u,
                               scratch(thread));
  }

  /// Multiplies the rows [top, bottom) by the transforms [from, to), each as far as the rows lie
  /// above its window. entries(i, j) gives a view that starts at that entry.
  template <class Entries>
  void apply_above_windows(Index from, Index to, Index top, Index bottom, Entries entries,
                           int thread) const {
    for (const auto& [first, window_top, place, u] : std::span(list_.data() + from, to - from)) {
      if (window_top <= top || u.rows == 0) continue;
      MatrixView<S> block = entries(top, first);
      block.rows = std::min(bottom, window_top) - top;
      kernels_.transform_columns(block, u, scratch(thread));
    }
  }

 private:
  struct Transform {
    Index first;
    Index window_top;
    S* place;
    PackedTransform<S> u;
  };
  static constexpr Index group = PackedTransform<S>::group;

  Transforms(Index order, Index count, Index room, Index beyond_room, int threads)
      : room_(room),
        entries_(room + beyond_room),
        scratch_entries_(rounded_up((order + 2 * group) * group, 8)),
        scratch_(scratch_entries_, threads) {
    list_.reserve(count);
    // In the first sweep the ranks would take their page faults one after another.
    touch_pages_on_threads(entries_.data(), room, threads);
  }

  static Index padded(Index cols) { return rounded_up(cols, group); }
  /// Each column has its entries, and the two ends of its band.
  static Index entries_for(Index rows, Index cols) { return (rows + 2 / parts_of<S>)*padded(cols); }
  S* scratch(int thread) const { return scratch_.data() + thread * scratch_entries_; }

  const DenseKernels<S>& kernels_ = selected_kernels<S>().dense;
  Index room_;
  Buffer<S> entries_;
  Index scratch_entries_;
  Buffer<S> scratch_;
  std::vector<Transform> list_;
  Index used_entries_ = 0;
};

}  // namespace phsein::detail
