// One sweep of a chain of bulges down the active block: which rank does what, and when.
#pragma once

#include "base/threads.hpp"
#include "reduction/qr/chase_windows.hpp"
#include "reduction/qr/kept_transforms.hpp"
#include "reduction/qr/schur_vectors.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// The owner of a window's block of columns chases the bulges through it, and hands them to the
/// next rank. The transforms go round all ranks, and each multiplies its later columns by U^H. The
/// owner of the next block does that block first and chases on at once, so the chasing overlaps the
/// products and the messages. As many ranks chase at a time as there are groups of bulges.
///
/// The rows above the windows are left for later: no window depends on them.
template <class S>
class BulgeChain {
 public:
  /// Local. Allocates for these sizes, and for any smaller ones. `kept_entries` is for
  /// KeptTransforms, and may be 0 if the list has room for all.
  BulgeChain(const StageContext& context, const QrSizes& sizes, const ActiveBlock<S>& block,
             const Tridiagonal<S>& diagonals, Transforms<S>& transforms, Index kept_entries)
      : context_(context),
        comm_(context.comm),
        block_(block),
        transforms_(transforms),
        windows_(comm_, sizes, passages_, block, diagonals, transforms),
        ring_(comm_, sizes.groups, passages_, transforms),
        kept_(comm_, kept_entries, passages_, transforms) {
    if (comm_.size() == 1) return;
    finished_ = Buffer<S>(PaddedSquare<S>::ld_for(sizes.transform_order()), sizes.advance);
    for (Index group = 0; group < sizes.groups; ++group) {
      arriving_.push_back(comm_.transfers(1));
      leaving_.push_back(comm_.transfers(sizes.chase_order()));
    }
    awaited_ = comm_.transfers(1);
  }

  /// Collective. Sweeps the leading part of the block, which must be arranged by columns in blocks
  /// of `sizes.advance`. The transforms go into the empty list, and still lack the rows above their
  /// windows. The Schur vectors get them all.
  void sweep(Index order, const QrSizes& sizes, std::span<const ShiftPair> shifts,
             const SchurVectors<S>& vectors = {}) {
    PHSEIN_ASSERT(transforms_.size() == 0);
    const Index bulges = std::ssize(shifts);
    passages_ = {order, sizes.advance, bulges, std::min(sizes.groups, bulges)};
    vectors_ = vectors;
    turn_ = -1;
    arrived_ = done_in_own_ = done_in_later_ = 0;
    kept_.begin(ActiveBlock<S>::most_last_rows(order, sizes.tail(), comm_.size()));
    ring_.circulate(comm_.size(), [&](const Step& step) {
      // Several ranks would have to wait for each other, and so lose their overlap.
      if (comm_.size() == 1) stop_if(context_.should_stop);
      if (step.turn != turn_) begin_lap(step.turn);
      take(step, shifts);
      kept_.keep(step);
    });
    for (const std::unique_ptr<Transfers>& of_group : leaving_) of_group->wait();
    vectors_.update_all(transforms_, done_in_later_, arrived_, context_.threads);
  }

  /// Collective. As KeptTransforms::repeat.
  template <class Apply>
  void repeat_lost_transforms(Apply apply) {
    kept_.repeat(ring_, apply);
  }

 private:
  using Step = typename TransformRing<S>::Step;
  static constexpr int bulges_tag = TransformRing<S>::tag + 1;
  static constexpr int rows_tag = TransformRing<S>::tag + 2;

  int owner_of(Index window) const { return static_cast<int>(window % comm_.size()); }

  /// This rank's columns from the end of one window up to the end of another.
  MatrixView<S> own_columns_between(Index after, Index last) const {
    const DistributedMatrix<S>& h = block_.matrix();
    const Index first = count_below(h.distribution.my_cols(), passages_.end_of(after));
    return block_of(h.held(), 0, first, h.rows(),
                    count_below(h.distribution.my_cols(), passages_.end_of(last)) - first);
  }

  void begin_lap(Index turn) {
    turn_ = turn;
    done_in_own_ = done_in_later_;
    if (comm_.size() == 1 || turn == 0 || turn >= passages_.windows()) return;
    for (Index group = 0; group < passages_.groups; ++group) {
      arriving_[group]->receive(windows_.message({turn - 1, group}), owner_of(turn - 1),
                                bulges_tag);
    }
  }

  void take(const Step& step, std::span<const ShiftPair> shifts) {
    const Passage first = step.passage(step.first);
    const Passage last = step.passage(step.end - 1);
    const bool ends_lap = step.has_own() && passages_.is_last_group(last);
    const auto update_own_columns = [&](Index end) {
      const MatrixView<S> columns = own_columns_between(turn_ - 1, turn_);
      while (done_in_own_ < end) transforms_.apply_to_rows(done_in_own_++, columns, 0, 0);
    };
    const auto own_job = [&] {
      update_own_columns(arrived_);
      if (!step.has_own()) return;
      chase(last, shifts, step.end - 1);
      ring_.exchange();
      if (ends_lap) deliver_rows(last);
      update_own_columns(step.end - 1);
      ++done_in_own_;  // The strip has had this one.
    };
    // Shortly before and during its turn a rank leaves its later columns, since the next is
    // waiting.
    const bool hurries =
        passages_.groups > 1 && !ends_lap && step.front + TransformRing<S>::lead > turn_;
    hurries ? own_job() : update_later_columns(own_job);
    if (!step.has_own()) ring_.exchange();
    arrived_ = step.end;
    if (passages_.is_last_group(first) && !ends_lap) deliver_rows(first);
  }

  void chase(Passage p, std::span<const ShiftPair> shifts, Index listed) {
    if (comm_.size() > 1) {
      leaving_[p.group]->wait();  // The last messages from the strip's storage must have left.
      arriving_[p.group]->wait();
    }
    windows_.chase(p, shifts, listed);
    if (comm_.size() > 1 && !passages_.is_last_window(p))
      leaving_[p.group]->send(windows_.message(p), owner_of(p.window + 1), bulges_tag);
  }

  /// The finished rows of the last group's strip go back to the owners of their columns. Every rank
  /// calls this as it learns of the passage.
  void deliver_rows(Passage p) {
    const bool is_own = owner_of(p.window) == comm_.rank();
    const Index start = passages_.start_of(p);
    if (windows_.finished_rows(p) == 0) return;
    for (Index first = start; first < passages_.end_of(p.window);
         first = passages_.end_of(first / passages_.advance)) {
      const Index k = first / passages_.advance;
      const MatrixView<S> strip = windows_.strip(p);
      MatrixView<S> part =
          block_of(strip, 0, first - start, strip.rows, passages_.end_of(k) - first);
      const auto bytes = [&] {
        return std::as_writable_bytes(std::span(part.data, part.ld * part.cols));
      };
      if (owner_of(k) != comm_.rank()) {
        if (is_own) leaving_[p.group]->send(bytes(), owner_of(k), rows_tag);
        continue;
      }
      if (!is_own) {
        part.data = finished_.data();
        awaited_->receive(bytes(), owner_of(p.window), rows_tag);
        awaited_->wait();
      }
      windows_.keep_finished_rows(p, first, part);
    }
  }

  /// Applies the transforms that have arrived to the columns after this rank's next window, and to
  /// the Schur vectors, while the calling thread first runs `first_job`.
  template <class Job>
  void update_later_columns(Job first_job) {
    const MatrixView<S> later = own_columns_between(turn_, passages_.windows());
    const Index columns_per_task = tuning.qr.columns_per_task;
    const Index on_columns = divided_up(later.cols, columns_per_task);
    const Index tasks = done_in_later_ == arrived_ ? 0 : on_columns + vectors_.tasks();
    lead_and_share(context_.threads, first_job, tasks, [&](Index task, int thread) {
      if (task < on_columns) {
        const Index col = task * columns_per_task;
        const Index cols = std::min(columns_per_task, later.cols - col);
        for (Index k = done_in_later_; k < arrived_; ++k)
          transforms_.apply_to_rows(k, block_of(later, 0, col, later.rows, cols), 0, thread);
      } else {
        vectors_.update(transforms_, done_in_later_, arrived_, task - on_columns, thread);
      }
      if (thread == 0) ring_.make_progress();
    });
    done_in_later_ = arrived_;
  }

  const StageContext& context_;
  const Communicator& comm_;
  const ActiveBlock<S>& block_;
  Transforms<S>& transforms_;
  SchurVectors<S> vectors_;
  Passages passages_;
  ChaseWindows<S> windows_;
  TransformRing<S> ring_;
  KeptTransforms<S> kept_;
  Buffer<S> finished_;
  // These two have an entry for each group of bulges.
  std::vector<std::unique_ptr<Transfers>> arriving_;
  std::vector<std::unique_ptr<Transfers>> leaving_;
  std::unique_ptr<Transfers> awaited_;
  Index turn_ = 0;  ///< The window that ends the current lap.
  // So many transforms of the list have arrived, and have been applied to the columns of that
  // window, and to those after it.
  Index arrived_ = 0;
  Index done_in_own_ = 0;
  Index done_in_later_ = 0;
};

}  // namespace phsein::detail
