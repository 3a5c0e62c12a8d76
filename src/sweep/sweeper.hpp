// Solves any number of shifted systems, group by group: the paper's DHSRQ3 and CHSRQ3.
#pragma once

#include "sweep/task_graph.hpp"

namespace phsein::detail {

class Sweeper {
 public:
  /// Local. Allocates all that solves of up to `counts` systems need, so that a rank cannot fail
  /// later while others wait for it. The arguments must outlive it.
  Sweeper(PanelSource& panels, const MatrixSummary& summary, SystemCounts counts, int threads,
          const Options& options);

  /// From now on, each pivot is also raised to eps times the norm of its own diagonal block.
  void raise_pivots_by_block();

  /// Collective if the panels are, even with no systems. `stretch` is this solve's part of the
  /// whole call, for the progress callback. A solve pass takes the systems of its reduce pass.
  void solve(Op op, std::span<System* const> systems, std::pair<double, double> stretch,
             Pass pass = Pass::fused, Factors factors = {});

  /// Whether any rank that sweeps with this one passes true.
  bool any_rank(bool value) { return panels_.largest_among_ranks(value ? 1 : 0) != 0; }
  const MatrixSummary& summary() const { return summary_; }
  int threads() const { return threads_; }
  /// Later solves use no more threads than this, nor than at construction.
  void limit_threads(int threads) { threads_ = std::min(threads, plan_.threads); }
  Profile* profile() const { return profile_; }
  Progress& progress() { return progress_; }

 private:
  void prepare(Op op, std::span<const BatchJob> jobs) const;
  void backtransform(std::span<const BatchJob> jobs) const;
  Strided<const double> row_min_pivot(Op op) const;

  const MatrixSummary& summary_;
  std::unique_ptr<ScaledPanels> scaled_panels_;
  PanelSource& panels_;
  Plan plan_;
  int threads_ = plan_.threads;
  Workspace workspace_;
  TaskGraph graph_;
  Progress progress_;
  Profile* profile_;
  std::vector<System*> by_kind_;
  std::vector<double> row_min_pivots_;
};

}  // namespace phsein::detail
