// The small matrices in which the bulges of one sweep are chased.
#pragma once

#include "reduction/qr/active_block.hpp"
#include "reduction/qr/criteria.hpp"
#include "reduction/qr/passages.hpp"
#include "reduction/qr/transforms.hpp"
#include "reduction/qr/tridiagonal.hpp"

namespace phsein::detail {

/// Each passage has a strip of H, which is its rows up to the end of the window, and the state of
/// its bulges. All functions are local.
template <class S>
class ChaseWindows {
 public:
  /// Allocates for these sizes, and for any smaller ones. `passages` may change between sweeps.
  ChaseWindows(const Communicator& comm, const QrSizes& sizes, const Passages& passages,
               const ActiveBlock<S>& block, const Tridiagonal<S>& diagonals,
               Transforms<S>& transforms)
      : comm_(comm),
        passages_(passages),
        block_(block),
        diagonals_(diagonals),
        transforms_(transforms),
        slot_entries_(PaddedSquare<S>::ld_for(sizes.transform_order()) * (sizes.chase_order() + 1) +
                      rounded_up(sizes.shifts / 2 * sizeof(Bulge<S>) / sizeof(S), 8)),
        slots_(slot_entries_, 2 * sizes.groups),
        u_(PaddedSquare<S>::entries_for(sizes.transform_order())),
        listed_(sizes.groups),
        band_(sizes.transform_order()) {
    // In the first sweep the ranks would take their page faults one after another.
    std::fill_n(slots_.data(), slot_entries_ * 2 * sizes.groups, 0);
    PaddedSquare<S>::zero(u_.data(), sizes.transform_order());
  }

  /// It lasts until the group's next passage on this rank, and on one rank for one more.
  MatrixView<S> strip(Passage p) const {
    const Index half = comm_.size() == 1 ? p.window % 2 : p.window % comm_.size() == comm_.rank();
    return {slots_.data() + (2 * p.group + half) * slot_entries_, passages_.rows_of(p),
            passages_.end_of(p.window) - passages_.start_of(p),
            PaddedSquare<S>::ld_for(passages_.rows_of(p))};
  }

  /// What the group's next passage needs of this one.
  std::span<std::byte> message(Passage p) const {
    return {reinterpret_cast<std::byte*>(
                strip(p).column(passages_.start_of(p.next()) - passages_.start_of(p))),
            reinterpret_cast<std::byte*>(bulges(p) + passages_.bulges)};
  }

  /// Makes the passage's transform, which has this number in the list. It needs the passage before,
  /// and those of the groups ahead. The window's block of columns must have had the transforms of
  /// earlier windows in the rows of the strip.
  void chase(Passage p, std::span<const ShiftPair> shifts, Index listed) {
    const Index start = passages_.start_of(p);
    const MatrixView<S> h = assemble(p);
    ChaseWindow<S> window{h, passages_.order - start, 0, h.rows};
    band_.start(window, PaddedSquare<S>::zero(u_.data(), h.rows));
    for (Index b = passages_.first_bulge(p.group); b < passages_.first_bulge(p.group + 1); ++b) {
      Bulge<S> bulge = p.window == 0 ? Bulge<S>{-1} : bulges(p.before())[b];
      const Index until =
          passages_.is_last_window(p) ? passages_.order : passages_.stop_of(p.window, b);
      if (until > bulge.column) {
        if (bulge.is_new) bulge.start = start_of_bulge(h, 0, shifts[b]);
        bulge.column -= start;
        selected_kernels<S>().dense.chase(window, bulge, until - start);
        bulge.column += start;
      }
      bulges(p)[b] = bulge;
    }
    listed_[p.group] = listed;
    transforms_.fill(listed, window.u);
    transforms_.apply_to_rows(listed, block_of(h, 0, h.rows, h.rows, h.cols - h.rows), start, 0);
  }

  /// The number of rows of the last group's strip that no later window covers.
  Index finished_rows(Passage p) const {
    return passages_.is_last_window(p) ? passages_.rows_of(p)
                                       : passages_.start_of(p.next()) - passages_.start_of(p);
  }

  /// Stores the finished rows of some columns of that strip, from column `first` of the block on.
  void keep_finished_rows(Passage p, Index first, MatrixView<const S> columns) const {
    const Index start = passages_.start_of(p);
    const Index finished = finished_rows(p);
    const MatrixView<S> kept = block_.at(start, first);
    for (Index c = 0; c < columns.cols; ++c) {
      // A finished column is final down to its subdiagonal entry, in the first row of the next
      // strip.
      const Index j = first + c - start;
      std::copy_n(columns.column(c), j < finished ? std::min(j + 2, columns.rows) : finished,
                  kept.column(c));
    }
  }

 private:
  Bulge<S>* bulges(Passage p) const {
    return reinterpret_cast<Bulge<S>*>(strip(p).column(strip(p).cols + 1));
  }

  /// Copies the rows [top, bottom) of another passage's strip, as far as bulges can reach below the
  /// diagonal.
  void copy_rows(Passage from, Index top, Index bottom, Passage to) const {
    const Index source = passages_.start_of(from);
    const Index target = passages_.start_of(to);
    const MatrixView<S> in = strip(from);
    const MatrixView<S> out = strip(to);
    for (Index j = std::max(source, target); j < source + in.cols; ++j) {
      std::copy_n(in.column(j - source) + top - source,
                  std::max<Index>(std::min(j + 4, bottom) - top, 0),
                  out.column(j - target) + top - target);
    }
  }

  /// Builds the strip of a passage. The rows that the group ahead has left come from there. The
  /// others come from the passage before, and from this rank's new columns.
  MatrixView<S> assemble(Passage p) const {
    const Index start = passages_.start_of(p);
    const Index end = passages_.end_of(p.window);
    const Index first_new = passages_.end_of(p.window - 1);
    const Index split = p.group == 0 ? end : passages_.reach_of(p.before());
    const MatrixView<S> h = strip(p);
    std::fill(h.data, h.column(h.cols + 1), 0);
    if (p.window > 0) copy_rows(p.before(), start, std::min(split, first_new), p);
    const S* const fresh = first_new < end ? block_.at(start, first_new).data : nullptr;
    for (Index j = first_new; j < end; ++j) {
      std::copy_n(fresh + (j - first_new) * block_.matrix().ld, std::min(j + 2, split) - start,
                  h.column(j - start));
    }
    for (Index ahead = 0; ahead < p.group; ++ahead)
      transforms_.apply_to_columns(listed_[ahead], block_of(h, 0, 0, split - start, h.cols), start,
                                   0);
    if (p.group > 0) {
      copy_rows({p.window, p.group - 1}, split, start + h.rows, p);
    } else if (p.window > 0 && first_new < end) {
      h(first_new - start, first_new - 1 - start) = diagonals_(first_new, first_new - 1);
    }
    return h;
  }

  const Communicator& comm_;
  const Passages& passages_;
  const ActiveBlock<S>& block_;
  const Tridiagonal<S>& diagonals_;
  Transforms<S>& transforms_;
  Index slot_entries_;
  Buffer<S> slots_;
  Buffer<S> u_;
  std::vector<Index> listed_;  ///< The transforms of the groups in this rank's latest window.
  BandOfU band_;
};

}  // namespace phsein::detail
