// The sweep in which each panel of H comes to the batches.
#pragma once

#include "sweep/panels.hpp"
#include "sweep/schedule.hpp"
#include "sweep/task_queue.hpp"

namespace phsein::detail {

/// Runs sweeps on the calling thread, or as a graph of tasks on a team.
template <class S>
class TaskGraph : public SweepSchedule {
 public:
  /// Plans for up to `counts` systems at once. The sweeps see the panels times 2^summary.exponent.
  TaskGraph(std::unique_ptr<PanelSource<S>> panels, const MatrixSummary& summary,
            SystemCounts counts, int threads, const Options& options);

  const Plan& plan() const override { return plan_; }
  const BatchKernels& kernels() const override { return kernels_; }
  bool is_collective() const override { return panels_->is_collective(); }
  Index largest_among_ranks(Index value) override { return panels_->largest_among_ranks(value); }
  void run(const Sweep& sweep) override;

 private:
  void run_in_order();
  void run_as_tasks();

  Step<S> step_of(const BatchJob& job, const Panel<S>& panel, Index tile) const;
  void solve_diagonal(const BatchJob& job, const Panel<S>& panel, Index tile, int thread) const;
  void update(const BatchJob& job, const Panel<S>& panel, Index tile, Index first, Index last,
              int thread) const;

  const Kernels<S>& kernels_ = selected_kernels<S>();
  std::unique_ptr<PanelSource<S>> panels_;
  Tiling tiling_;
  Plan plan_;
  Sweep sweep_;
  std::optional<TaskQueue> queue_;
};

}  // namespace phsein::detail
