// The small matrices in which the bulges of one sweep are chased.
#pragma once

#include "reduction/qr/active_block.hpp"
#include "reduction/qr/criteria.hpp"
#include "reduction/qr/transforms.hpp"
#include "reduction/qr/tridiagonal.hpp"
#include "reduction/qr/tuning.hpp"

namespace phsein::detail {

/// The passage of one group of bulges through one window. Group 0 leads the chain.
struct Passage {
  Index window = 0;
  Index group = 0;

  Passage before() const { return {window - 1, group}; }
  Passage next() const { return {window + 1, group}; }
};

/// Window k takes in block k of the columns, and the groups pass through it one after another. A
/// group needs only the rows from its own bulges down. So it can move on to the next window while
/// the groups behind it are still in this one.
///
/// Each passage has a square of H from the group's first row to the end of the window, the product
/// U of its reflectors, and the state of its bulges. All functions are local.
template <class S>
class ChaseWindows {
 public:
  /// Each group stores its passages in turn in so many slots.
  static constexpr Index slots_per_group = 2;

  /// Allocates for these sizes, and for any smaller ones.
  ChaseWindows(const QrSizes& sizes, const ActiveBlock<S>& block, Tridiagonal<S>& diagonals,
               Transforms<S>& transforms)
      : block_(block),
        diagonals_(diagonals),
        transforms_(transforms),
        bulge_entries_(rounded_up(sizes.shifts / 2 * sizeof(Bulge<S>) / sizeof(S), 8)),
        slot_entries_(2 * PaddedSquare<S>::entries_for(sizes.chase_order()) + bulge_entries_),
        storage_(slot_entries_, slots_per_group * sizes.groups),
        listed_(slots_per_group * sizes.groups),
        band_(sizes.chase_order()) {}

  /// Starts a sweep of the leading part of the block.
  void begin(Index order, const QrSizes& sizes, std::span<const ShiftPair> shifts) {
    order_ = order;
    advance_ = sizes.advance;
    groups_ = std::min(sizes.groups, std::ssize(shifts));
    shifts_ = shifts;
  }

  Index windows() const { return divided_up(order_, advance_); }
  Index groups() const { return groups_; }
  Index end_of(Index window) const { return std::min((window + 1) * advance_, order_); }
  Index slot_of(Passage p) const { return p.group * slots_per_group + p.window % slots_per_group; }

  /// What other ranks need of a passage. Only the last group's square has finished rows.
  std::span<std::byte> message(Passage p) const {
    const Index skipped =
        is_last_group(p) ? 0 : std::min(start_of(p.next()) - start_of(p), square(p).cols);
    const MatrixView<S> product = u(p);
    return std::as_writable_bytes(
        std::span(square(p).column(skipped), product.column(product.cols)));
  }

  /// Needs the passage before, and those of the groups ahead. Their transforms must have been
  /// listed, and the window's block of columns must have had those of earlier windows.
  /// `when_done` is called as soon as the message is complete.
  template <class WhenDone>
  void chase(Passage p, WhenDone when_done) {
    const Index start = start_of(p);
    const MatrixView<S> h = assemble(p);
    const Index reach = reach_of(p) - start;
    ChaseWindow<S> window{h, order_ - start, 0, reach};
    band_.start(window, PaddedSquare<S>::zero(u(p).data, reach));
    for (Index b = first_bulge(p.group); b < first_bulge(p.group + 1); ++b) {
      Bulge<S> bulge = p.window == 0 ? Bulge<S>{-1} : bulges(p.before())[b];
      const Index until = is_last_window(p) ? order_ : end_of(p.window) - 3 - 2 * b;
      if (until > bulge.column) {
        if (bulge.is_new) bulge.start = start_of_bulge(h, 0, shifts_[b]);
        bulge.column -= start;
        selected_kernels<S>().dense.chase(window, bulge, until - start);
        bulge.column += start;
      }
      bulges(p)[b] = bulge;
    }
    if (reach == h.cols) when_done();
    list_transform(p);
    if (reach < h.cols) {
      transforms_.apply_to_rows(listed(p), block_of(h, 0, reach, reach, h.cols - reach), start, 0);
      when_done();
    }
    if (is_last_group(p)) keep_finished_rows(p);
  }

  /// Takes note of a passage whose message has arrived.
  void accept(Passage p) {
    list_transform(p);
    if (is_last_group(p)) keep_finished_rows(p);
  }

  /// The number of the passage's transform in the list.
  Index listed(Passage p) const { return listed_[slot_of(p)]; }

 private:
  /// The second group has the larger squares, so it gets fewer bulges.
  Index first_bulge(Index group) const {
    return group == groups_ ? std::ssize(shifts_) : std::ssize(shifts_) * group * 3 / 5;
  }
  bool is_last_group(Passage p) const { return p.group == groups_ - 1; }
  bool is_last_window(Passage p) const { return end_of(p.window) == order_; }

  // Between two windows the lowest bulge stands three columns before the end, and the others follow
  // at distances of two. A passage starts at the column of its group's highest bulge, and its
  // reflectors act on the rows from there up to its reach.
  Index start_of(Passage p) const {
    return std::max<Index>(p.window * advance_ - 2 * first_bulge(p.group + 1) - 1, 0);
  }
  Index reach_of(Passage p) const {
    return is_last_window(p) ? order_
                             : std::max<Index>(end_of(p.window) - 2 * first_bulge(p.group), 0);
  }

  MatrixView<S> square(Passage p) const {
    const Index order = end_of(p.window) - start_of(p);
    return {storage_.data() + slot_of(p) * slot_entries_, order, order,
            PaddedSquare<S>::ld_for(order)};
  }
  Bulge<S>* bulges(Passage p) const {
    const MatrixView<S> h = square(p);
    return reinterpret_cast<Bulge<S>*>(h.data + PaddedSquare<S>::entries_for(h.rows));
  }
  MatrixView<S> u(Passage p) const {
    const Index order = reach_of(p) - start_of(p);
    return {reinterpret_cast<S*>(bulges(p)) + bulge_entries_, order, order,
            PaddedSquare<S>::ld_for(order)};
  }

  /// Copies the rows [top, bottom) of another passage's square, as far as bulges can reach below
  /// the diagonal.
  void copy_rows(Passage from, Index top, Index bottom, Passage to) const {
    const Index source = start_of(from);
    const Index target = start_of(to);
    for (Index j = std::max(source, target); j < end_of(from.window); ++j) {
      const Index count = std::min(j + 4, bottom) - top;
      std::copy_n(&square(from)(top - source, j - source), std::max<Index>(count, 0),
                  &square(to)(top - target, j - target));
    }
  }

  /// Builds the square of a passage. The rows that the group ahead has left come from there. The
  /// others come from the passage before, and from this rank's new columns.
  MatrixView<S> assemble(Passage p) const {
    const Index start = start_of(p);
    const Index end = end_of(p.window);
    const Index first_new = p.window * advance_;
    const Index split =
        p.group == 0 ? end : std::max<Index>(first_new - 2 * first_bulge(p.group), 0);
    const MatrixView<S> h = PaddedSquare<S>::zero(square(p).data, end - start);
    if (p.window > 0) copy_rows(p.before(), start, std::min(split, first_new), p);
    const MatrixView<S> fresh = block_.at(start, first_new);
    for (Index j = first_new; j < end; ++j) {
      std::copy_n(fresh.column(j - first_new), std::min(j + 2, split) - start, h.column(j - start));
    }
    if (p.group > 0) {
      for (Index ahead = 0; ahead < p.group; ++ahead) {
        transforms_.apply_to_columns(listed({p.window, ahead}),
                                     block_of(h, 0, 0, split - start, h.cols), start, 0);
      }
      copy_rows({p.window, p.group - 1}, split, end, p);
    } else if (p.window > 0) {
      h(first_new - start, first_new - 1 - start) = diagonals_(first_new, first_new - 1);
    }
    return h;
  }

  void list_transform(Passage p) {
    listed_[slot_of(p)] = transforms_.size();
    transforms_.add(start_of(p), u(p), start_of({p.window, groups_ - 1}));
  }

  /// Stores the rows of the last group's square that no later window covers.
  void keep_finished_rows(Passage p) const {
    const Index start = start_of(p);
    const MatrixView<S> window = square(p);
    // The first column of the next window is final too, down to its subdiagonal entry's row.
    const Index finished = is_last_window(p) ? window.rows : start_of(p.next()) - start;
    diagonals_.read(window, start, std::min(finished + 1, window.rows));
    const DistributedMatrix<S>& h = block_.matrix();
    for_each_range(h.distribution.my_cols(), start, end_of(p.window), [&](const IndexRange& cols) {
      for (Index c = 0; c < cols.length; ++c) {
        const Index j = cols.global + c - start;
        std::copy_n(window.column(j), j < finished ? std::min(j + 2, window.rows) : finished,
                    h.data + start + (cols.local + c) * h.ld);
      }
    });
  }

  const ActiveBlock<S>& block_;
  Tridiagonal<S>& diagonals_;
  Transforms<S>& transforms_;
  Index bulge_entries_;
  Index slot_entries_;
  Buffer<S> storage_;
  std::vector<Index> listed_;
  BandOfU band_;
  Index order_ = 0;
  Index advance_ = 0;
  Index groups_ = 1;
  std::span<const ShiftPair> shifts_;
};

}  // namespace phsein::detail
