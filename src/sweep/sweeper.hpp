// Solves any number of shifted systems, a group at a time: the paper's DHSRQ3 and CHSRQ3.
#pragma once

#include "sweep/schedule.hpp"

namespace phsein::detail {

class Sweeper {
 public:
  /// Local. Allocates all that solves of up to `counts` systems need, so that no rank can fail
  /// later while others wait for it. Two real systems may stand in for a complex one. The summary
  /// and the options must outlive this object.
  Sweeper(std::unique_ptr<SweepSchedule> schedule, const MatrixSummary& summary,
          SystemCounts counts, const Options& options);

  /// Whether each pivot is also raised to eps times the norm of its own diagonal block. Only the
  /// first call allocates.
  void raise_pivots_by_block(bool raises);

  /// Solves the systems, and fills in their results. If the schedule is collective then so is this
  /// call, even with no systems. A solve pass must get the same systems as its reduce pass.
  void solve(Op op, std::span<System* const> systems, ProgressSpan span, Pass pass = Pass::fused,
             Factors factors = {});

  bool is_collective() const { return schedule_->is_collective(); }
  const MatrixSummary& summary() const { return summary_; }
  int threads() const { return threads_; }
  /// Later solves use no more threads than this, and never more than the plan has.
  void limit_threads(int threads) { threads_ = std::min(threads, plan_.threads); }
  Profile* profile() const { return profile_; }
  Progress& progress() { return progress_; }

 private:
  void prepare(Op op, std::span<const BatchJob> jobs) const;
  void undo_rotations(Op op, std::span<const BatchJob> jobs) const;
  Strided<const double> row_min_pivot(Op op) const;

  const MatrixSummary& summary_;
  std::unique_ptr<SweepSchedule> schedule_;
  const Plan& plan_;
  int threads_ = plan_.threads;
  Workspace workspace_;
  Progress progress_;
  Profile* profile_;
  const ShouldStop& should_stop_;
  std::vector<System*> by_kind_;
  std::vector<double> row_min_pivots_;
  bool raises_by_block_ = false;
};

}  // namespace phsein::detail
