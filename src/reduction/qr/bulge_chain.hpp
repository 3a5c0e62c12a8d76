// One sweep of a chain of bulges down the active block: which rank does what, and when.
#pragma once

#include "base/threads.hpp"
#include "reduction/qr/chase_windows.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// The owner of a window's block of columns chases the bulges through it. Each passage then goes
/// from rank to rank, in the order in which the ranks will need it, and each multiplies its later
/// columns by U^H. The owner of the next block does that block first and chases on at once, so the
/// chasing overlaps the products and the messages. Each group of bulges follows the one ahead
/// at a short distance, so as many ranks chase at a time as there are groups.
///
/// The rows above the windows are left for later: no window depends on them.
template <class S>
class BulgeChain {
 public:
  /// Local. Allocates for these sizes, and for any smaller ones.
  BulgeChain(const StageContext& context, const QrSizes& sizes, const ActiveBlock<S>& block,
             Tridiagonal<S>& diagonals, Transforms<S>& transforms)
      : context_(context),
        comm_(context.comm),
        block_(block),
        transforms_(transforms),
        windows_(sizes, block, diagonals, transforms),
        next_(sizes.groups) {
    pending_.reserve(sizes.groups * (lead * sizes.groups + 2));
    if (comm_.size() == 1) return;
    transfers_.resize(sizes.groups * ChaseWindows<S>::slots_per_group);
    for (std::unique_ptr<Transfers>& of_slot : transfers_) of_slot = comm_.transfers(1);
  }

  /// Collective. Sweeps the leading part of the block, which must be arranged by columns in blocks
  /// of `sizes.advance`. The transforms are added to the list, and still lack the rows above their
  /// windows.
  void sweep(Index order, const QrSizes& sizes, std::span<const ShiftPair> shifts) {
    windows_.begin(order, sizes, shifts);
    turn_ = comm_.rank();
    pending_.clear();
    std::fill(next_.begin(), next_.end(), -1);
    while (next_[windows_.groups() - 1] < windows_.windows()) {
      // Several ranks would have to wait for each other, and so lose their overlap.
      if (comm_.size() == 1) stop_if(context_.should_stop);
      const Index group = most_urgent_group();
      follow({next_[group]++, group});
    }
    for (const std::unique_ptr<Transfers>& of_slot : transfers_) of_slot->wait();
  }

 private:
  static constexpr Index columns_per_task = 96;
  /// A group runs so many windows ahead of the next, which then never has to wait for it.
  static constexpr Index lead = 2;

  /// The passages after this rank's own can only reach it round the ring, so they wait for the end
  /// of its turn.
  Index most_urgent_group() const {
    const Index limit = std::min(turn_, windows_.windows());
    Index group = 0;
    while (group + 1 < windows_.groups() &&
           next_[group] >= std::min(limit, next_[group + 1] + lead)) {
      ++group;
    }
    return group;
  }

  bool is_own(Passage p) const { return p.window % comm_.size() == comm_.rank(); }
  int rank_after(int steps) const { return (comm_.rank() + steps) % comm_.size(); }
  Transfers& transfers_of(Passage p) const { return *transfers_[windows_.slot_of(p)]; }

  void pass_on(Passage p) const {
    if (rank_after(1) == p.window % comm_.size()) return;
    transfers_of(p).send(windows_.message(p), rank_after(1), static_cast<int>(p.group));
  }

  /// This rank's columns from the end of one window up to the end of another.
  MatrixView<S> own_columns_between(Index after, Index last) const {
    const DistributedMatrix<S>& h = block_.matrix();
    const Index first = count_below(h.distribution.my_cols(), windows_.end_of(after));
    return block_of(h.held(), 0, first, h.rows(),
                    count_below(h.distribution.my_cols(), windows_.end_of(last)) - first);
  }

  /// Does this rank's work after a passage. Shortly before and during its own turn, it leaves the
  /// columns after its window for later, since the next rank will be waiting.
  void follow(Passage p) {
    const bool has_next = p.window + 1 < windows_.windows();
    const bool chases = has_next && is_own(p.next());
    if (p.window >= 0 && !is_own(p)) {
      transfers_of(p).wait();
      pass_on(p);
      windows_.accept(p);
    }
    if (has_next && comm_.size() > 1) {
      transfers_of(p.next()).wait();  // The slot's last message must have left.
      if (!chases) {
        transfers_of(p.next()).receive(windows_.message(p.next()), rank_after(comm_.size() - 1),
                                       static_cast<int>(p.group));
      }
    }
    const bool ends_turn = chases && p.group == windows_.groups() - 1;
    const bool hurries = windows_.groups() > 1 && !ends_turn && turn_ - next_[0] < lead;
    if (p.window >= 0) pending_.push_back(windows_.listed(p));
    const auto own_window = [&] {
      if (p.window >= 0) {
        transforms_.apply_to_rows(windows_.listed(p), own_columns_between(turn_ - 1, turn_), 0, 0);
      }
      if (chases) windows_.chase(p.next(), [&] { pass_on(p.next()); });
    };
    hurries ? own_window() : update_later_columns(own_window);
    if (ends_turn) turn_ += comm_.size();
  }

  /// Applies the pending transforms to the columns after this rank's next window, while the
  /// calling thread first runs `first_job`.
  template <class Job>
  void update_later_columns(Job first_job) {
    const MatrixView<S> later = own_columns_between(turn_, windows_.windows());
    const Index tasks = pending_.empty() ? 0 : divided_up(later.cols, columns_per_task);
    lead_and_share(context_.threads, first_job, tasks, [&](Index task, int thread) {
      const Index col = task * columns_per_task;
      const Index cols = std::min(columns_per_task, later.cols - col);
      for (const Index k : pending_) {
        transforms_.apply_to_rows(k, block_of(later, 0, col, later.rows, cols), 0, thread);
      }
      if (thread != 0) return;
      for (const std::unique_ptr<Transfers>& of_slot : transfers_) of_slot->make_progress();
    });
    pending_.clear();
  }

  const StageContext& context_;
  const Communicator& comm_;
  const ActiveBlock<S>& block_;
  const Transforms<S>& transforms_;
  ChaseWindows<S> windows_;
  std::vector<std::unique_ptr<Transfers>> transfers_;  ///< One for each slot of the windows.
  Index turn_ = 0;  ///< The next window that this rank has not finished.
  /// For each group, the window of the next passage to follow. Window -1 stands for the start.
  std::vector<Index> next_;
  std::vector<Index> pending_;  ///< The transforms that the columns after that window still lack.
};

}  // namespace phsein::detail
