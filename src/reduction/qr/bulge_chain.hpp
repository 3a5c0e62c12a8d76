// One sweep of a chain of bulges down the active block, window by window.
#pragma once

#include "base/threads.hpp"
#include "reduction/qr/active_block.hpp"
#include "reduction/qr/criteria.hpp"
#include "reduction/qr/transforms.hpp"
#include "reduction/qr/tuning.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// The three central diagonals of the active block. Every rank keeps a copy.
template <class S>
class Tridiagonal {
 public:
  explicit Tridiagonal(Index order) : entries_(3 * order) {}
  S& operator()(Index i, Index j) { return entries_[3 * j + 1 + i - j]; }
  S operator()(Index i, Index j) const { return entries_[3 * j + 1 + i - j]; }
  std::span<S> of_columns(Index first, Index last) {
    return std::span(entries_).subspan(3 * first, 3 * (last - first));
  }

  /// Copies from the rows [0, rows) of a window whose first entry is (first, first).
  void read(MatrixView<const S> window, Index first, Index rows) {
    for (Index i = 0; i < rows; ++i) {
      for (Index j = std::max<Index>(i - 1, 0); j < std::min(i + 2, window.cols); ++j)
        (*this)(first + i, first + j) = window(i, j);
    }
  }

  /// Collective. Copies from a matrix that is not replicated on several ranks.
  void read(const Communicator& comm, const DistributedMatrix<S>& h) {
    const std::span<S> all = of_columns(0, h.cols());
    std::fill(all.begin(), all.end(), 0);
    for_each_index(h.distribution.my_cols(), [&](Index j, Index local_j) {
      for_each_range(h.distribution.my_rows(), j - 1, j + 2, [&](const IndexRange& rows) {
        std::copy_n(h.data + rows.local + local_j * h.ld, rows.length, &(*this)(rows.global, j));
      });
    });
    comm.merge(std::as_writable_bytes(all));
  }

 private:
  std::vector<S> entries_;
};

/// Each window takes in one new block of columns, and the owner of that block chases the bulges
/// through it. The window and its U then pass from rank to rank, in the order in which the ranks
/// will need them, and each multiplies its later columns by U^H. The owner of the next block does
/// that block first and chases on at once, so the chasing overlaps the products and the messages.
/// The rows above the windows are left for later: no window depends on them.
template <class S>
class BulgeChain {
 public:
  /// Local. Allocates for these sizes, and for any smaller ones.
  BulgeChain(const StageContext& context, const QrSizes& sizes)
      : context_(context),
        comm_(context.comm),
        square_entries_(PaddedSquare<S>::entries_for(sizes.chase_order())),
        bulge_entries_(rounded_up(sizes.shifts / 2 * sizeof(Bulge<S>) / sizeof(S), 8)),
        storage_(2 * square_entries_ + bulge_entries_, 2),
        band_(sizes.chase_order()),
        transfers_(comm_.size() > 1 ? comm_.transfers(2) : nullptr) {}

  /// Collective. Sweeps the leading part of the block, which must be arranged by columns in blocks
  /// of `advance`. The transforms are added to the list, and still lack the rows above their
  /// windows.
  void sweep(ActiveBlock<S>& block, Index order, Index advance, std::span<const ShiftPair> shifts,
             Transforms<S>& transforms, Tridiagonal<S>& diagonals) {
    order_ = order;
    advance_ = advance;
    shifts_ = shifts;
    const Index windows = divided_up(order, advance);
    const IndexRanges columns = block.matrix().distribution.my_cols();
    const Index earlier = transforms.size();
    for (Index k = 0; k < windows; ++k) {
      // Several ranks would have to wait for each other, and so lose their overlap.
      if (comm_.size() == 1) stop_if(context_.should_stop);
      // All own columns after window k - 1 need its transform. Those of window k come first.
      const Index first = count_below(columns, end_of(k));
      const Index count = k == 0 ? 0 : count_below(columns, order) - first;
      const bool is_mine = owner_of(k) == comm_.rank();
      const auto lead = [&] {
        if (!is_mine) return transfers_->receive(message(k), rank_after(comm_.size() - 1), 0);
        if (k > 0) {
          transforms.apply_to_rows(earlier + k - 1,
                                   block.at(0, end_of(k - 1), order, end_of(k) - end_of(k - 1)), 0);
        }
        chase_window(block, diagonals, k);
        pass_on(k);
        keep_window(block, diagonals, transforms, k);
      };
      lead_and_share(
          context_.threads, lead, divided_up(count, columns_per_task), [&](Index task, int thread) {
            const Index col = task * columns_per_task;
            transforms.apply_to_rows(earlier + k - 1,
                                     block_of(block.matrix().held(), 0, first + col, order,
                                              std::min(columns_per_task, count - col)),
                                     thread);
            if (transfers_ && thread == 0) transfers_->make_progress();
          });
      if (transfers_) transfers_->wait();
      if (is_mine) continue;
      pass_on(k);
      keep_window(block, diagonals, transforms, k);
    }
    if (transfers_) transfers_->wait();
  }

 private:
  static constexpr Index columns_per_task = 96;

  // Window k has the rows and columns [start_of(k), end_of(k)). Between two windows the lowest
  // bulge stands three columns before the end, and the others follow at distances of two.
  Index end_of(Index k) const { return std::min((k + 1) * advance_, order_); }
  Index start_of(Index k) const {
    return std::max<Index>(k * advance_ - 2 * std::ssize(shifts_) - 1, 0);
  }
  Index size_of(Index k) const { return end_of(k) - start_of(k); }

  // A message holds the state of the bulges, the window, and its U.
  S* storage_of(Index k) const {
    return storage_.data() + k % 2 * (2 * square_entries_ + bulge_entries_);
  }
  Bulge<S>* bulges_of(Index k) const { return reinterpret_cast<Bulge<S>*>(storage_of(k)); }
  MatrixView<S> square_of(Index k, Index which) const {
    return {storage_of(k) + bulge_entries_ + which * PaddedSquare<S>::entries_for(size_of(k)),
            size_of(k), size_of(k), PaddedSquare<S>::ld_for(size_of(k))};
  }
  std::span<std::byte> message(Index k) const {
    return std::as_writable_bytes(std::span(storage_of(k), square_of(k, 2).data));
  }

  int owner_of(Index k) const { return static_cast<int>(k % comm_.size()); }
  int rank_after(int steps) const { return (comm_.rank() + steps) % comm_.size(); }
  void pass_on(Index k) const {
    if (rank_after(1) != owner_of(k)) transfers_->send(message(k), rank_after(1), 0);
  }

  /// Builds window k from the one before it and from this rank's new columns.
  MatrixView<S> assemble_window(const ActiveBlock<S>& block, const Tridiagonal<S>& diagonals,
                                Index k) const {
    const Index start = start_of(k);
    const Index first_new = k * advance_;
    const MatrixView<S> window = PaddedSquare<S>::zero(square_of(k, 0).data, size_of(k));
    const Index old = first_new - start;
    if (k > 0) {
      const MatrixView<S> before = square_of(k - 1, 0);
      const Index skipped = start - start_of(k - 1);
      for (Index j = 0; j < old; ++j)
        std::copy_n(&before(skipped, skipped + j), std::min(j + 4, old), window.column(j));
      window(old, old - 1) = diagonals(first_new, first_new - 1);
    }
    const MatrixView<S> fresh = block.at(start, first_new);
    for (Index j = old; j < window.cols; ++j) {
      std::copy_n(fresh.column(j - old), std::min(j + 2, window.rows), window.column(j));
    }
    return window;
  }

  void chase_window(const ActiveBlock<S>& block, const Tridiagonal<S>& diagonals, Index k) {
    const Index start = start_of(k);
    ChaseWindow<S> window{assemble_window(block, diagonals, k), order_ - start, 0, size_of(k)};
    band_.start(window, PaddedSquare<S>::zero(square_of(k, 1).data, size_of(k)));
    for (Index b = 0; b < std::ssize(shifts_); ++b) {
      Bulge<S> bulge = k == 0 ? Bulge<S>{-1} : bulges_of(k - 1)[b];
      const Index until = end_of(k) == order_ ? order_ : end_of(k) - 3 - 2 * b;
      if (until > bulge.column) {
        if (bulge.is_new) bulge.start = start_of_bulge(window.h, 0, shifts_[b]);
        bulge.column -= start;
        selected_kernels<S>().dense.chase(window, bulge, until - start);
        bulge.column += start;
      }
      bulges_of(k)[b] = bulge;
    }
  }

  /// Stores the rows of window k that no later window covers, and lists its transform.
  void keep_window(const ActiveBlock<S>& block, Tridiagonal<S>& diagonals,
                   Transforms<S>& transforms, Index k) const {
    const Index start = start_of(k);
    const MatrixView<S> window = square_of(k, 0);
    // The first column of the next window is final too, down to its subdiagonal entry's row.
    const Index finished = end_of(k) == order_ ? window.rows : start_of(k + 1) - start;
    diagonals.read(window, start, std::min(finished + 1, window.rows));
    const DistributedMatrix<S>& h = block.matrix();
    for_each_range(h.distribution.my_cols(), start, end_of(k), [&](const IndexRange& cols) {
      for (Index c = 0; c < cols.length; ++c) {
        const Index j = cols.global + c - start;
        std::copy_n(window.column(j), j < finished ? std::min(j + 2, window.rows) : finished,
                    h.data + start + (cols.local + c) * h.ld);
      }
    });
    transforms.add(start, square_of(k, 1));
  }

  const StageContext& context_;
  const Communicator& comm_;
  Index square_entries_;
  Index bulge_entries_;
  Buffer<S> storage_;
  BandOfU band_;
  std::unique_ptr<Transfers> transfers_;
  Index order_ = 0;
  Index advance_ = 0;
  std::span<const ShiftPair> shifts_;
};

}  // namespace phsein::detail
