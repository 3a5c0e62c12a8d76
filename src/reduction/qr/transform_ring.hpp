// How the transforms of a sweep travel from rank to rank, in the order in which they are needed.
#pragma once

#include "matrix/communicator.hpp"
#include "reduction/qr/passages.hpp"
#include "reduction/qr/transforms.hpp"

namespace phsein::detail {

/// The windows are dealt out to the ranks in turn. In each *lap* a rank gets the transforms of the
/// windows since its last one, and ends with its own next one.
///
/// Each group of bulges runs two windows ahead of the next. The passages that take place at the
/// same time form a *front*. A rank gets the transforms of a front in one message, straight into
/// its list. It adds its own, and passes them on from there.
template <class S>
class TransformRing {
 public:
  static constexpr Index lead = 2;
  static constexpr int tag = 0;

  /// The passages that a front has within one lap. They belong to the groups from `top_group` down.
  struct Step {
    Index turn = 0;  ///< The rank's own window, which ends the lap. It may lie beyond the last.
    Index front = 0;
    Index top_group = 0;
    Index first = 0;  ///< Their transforms are [first, end) of the list.
    Index end = 0;

    Passage passage(Index listed) const {
      const Index group = top_group - (listed - first);
      return {front - lead * group, group};
    }
    /// Whether the last one is this rank's own.
    bool has_own() const { return passage(end - 1).window == turn; }
    Index end_of_others() const { return has_own() ? end - 1 : end; }
  };

  /// The list must have room for so many steps: those that are on their way in or out, and a few
  /// more that a rank puts off, or that are lost where the list starts over.
  static Index steps_kept(Index groups) { return planned_ahead + lead * groups + 3; }

  /// Local. Allocates for up to this number of groups. If fewer messages could be on their way out,
  /// two ranks that both end a lap could wait for each other.
  TransformRing(const Communicator& comm, Index groups, const Passages& passages,
                Transforms<S>& transforms)
      : rank_(comm.rank()), passages_(passages), transforms_(transforms) {
    if (comm.size() == 1) return;
    for (std::unique_ptr<Transfers>& slot : incoming_) slot = comm.transfers(1);
    for (Index k = 0; k < lead * groups; ++k) outgoing_.push_back(comm.transfers(1));
  }

  /// Collective among the first `ranks` ranks. Calls visit(step) for one step after another. That
  /// must fill in its own transform, if it has one, and then call `exchange`.
  template <class Visit>
  void circulate(int ranks, Visit visit) {
    ranks_ = ranks;
    turn_ = rank_;
    front_ = 0;
    planned_ = 0;
    for (taken_ = 0;; ++taken_) {
      while (planned_ < taken_ + planned_ahead && plan_step()) ++planned_;
      if (taken_ == planned_) break;
      visit(steps_[taken_ % planned_ahead]);
    }
    for (const std::unique_ptr<Transfers>& slot : outgoing_) slot->wait();
  }

  /// Waits for the transforms of the current step, and passes on those that the next rank lacks.
  void exchange() {
    if (ranks_ == 1) return;
    incoming_[taken_ % planned_ahead]->wait();
    outgoing().wait();
    const Step& step = steps_[taken_ % planned_ahead];
    const bool is_from_next = step.passage(step.first).window == step.turn + 1 - ranks_;
    const Index first = step.first + (is_from_next ? 1 : 0);
    if (first < step.end)
      outgoing().send(std::as_bytes(transforms_.storage(first, step.end)), (rank_ + 1) % ranks_,
                      tag);
  }

  void make_progress() {
    for (const std::unique_ptr<Transfers>& slot : outgoing_) slot->make_progress();
    for (Index k = 0; ranks_ > 1 && k < planned_ahead; ++k) incoming_[k]->make_progress();
  }

 private:
  static constexpr Index planned_ahead = 3;

  Transfers& outgoing() const { return *outgoing_[taken_ % std::ssize(outgoing_)]; }

  /// The next step that has any passage, or none at the end of the sweep.
  std::optional<Step> next_step() {
    for (;;) {
      const Index lowest = std::max<Index>(turn_ + 1 - ranks_, 0);
      const Index highest = std::min(turn_, passages_.windows() - 1);
      if (lowest > highest) return {};
      while (front_ <= highest + lead * (passages_.groups - 1)) {
        const Index front = front_++;
        const Index top = std::min((front - lowest) / lead, passages_.groups - 1);
        const Index count = top + 1 - divided_up(std::max<Index>(front - highest, 0), lead);
        if (count > 0)
          return Step{turn_, front, top, transforms_.size(), transforms_.size() + count};
      }
      front_ = turn_ + 1;
      turn_ += ranks_;
    }
  }

  /// Lists the transforms of the next step, and asks for them. Returns false if there is none.
  bool plan_step() {
    const std::optional<Step> step = next_step();
    if (!step) return false;
    Index entries = 0;
    for (Index k = step->first; k < step->end; ++k)
      entries += Transforms<S>::entries_for(passages_.rows_of(step->passage(k)));
    transforms_.make_room(entries);
    for (Index k = step->first; k < step->end; ++k)
      transforms_.reserve(passages_, step->passage(k));
    steps_[planned_ % planned_ahead] = *step;
    if (step->first < step->end_of_others()) {
      incoming_[planned_ % planned_ahead]->receive(
          std::as_writable_bytes(transforms_.storage(step->first, step->end_of_others())),
          (rank_ + ranks_ - 1) % ranks_, tag);
    }
    return true;
  }

  int rank_;
  int ranks_ = 1;
  const Passages& passages_;
  Transforms<S>& transforms_;
  std::array<Step, planned_ahead> steps_;
  std::array<std::unique_ptr<Transfers>, planned_ahead> incoming_;
  std::vector<std::unique_ptr<Transfers>> outgoing_;
  Index turn_ = 0;  ///< These two tell where the planning has got to.
  Index front_ = 0;
  Index planned_ = 0;
  Index taken_ = 0;
};

}  // namespace phsein::detail
