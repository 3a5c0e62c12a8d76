// One sweep of a group of batches over the panels of H.
#pragma once

#include "sweep/monitor.hpp"
#include "sweep/panels.hpp"
#include "sweep/workspace.hpp"

namespace phsein::detail {

/// The rotations and cross-over columns of the two-phase form.
struct Factors {
  double* words = nullptr;

  static Index words_per_column(const Tiling& tiling) {
    return 3 * tiling.n + tiling.rows_before(tiling.count());
  }
};

struct Sweep {
  Op op = Op::plain;
  Pass pass = Pass::fused;
  std::span<const BatchJob> jobs;
  Index tiles = 0;  ///< Panels [0, tiles) are read; some may be for other ranks' sake alone.
  int threads = 1;
  Factors factors;
  Strided<const double> row_min_pivot;
  Progress* progress = nullptr;
  Profile* profile = nullptr;
};

/// Runs sweeps on the calling thread, or as OpenMP tasks with dependences over (batch, tile row).
class TaskGraph {
 public:
  TaskGraph(PanelSource& panels, const Workspace& workspace, const Plan& plan);

  void run(const Sweep& sweep);

 private:
  void run_in_order();
  void run_as_tasks();
  void spawn_panel(const Panel& panel, Index tile);

  Step step_of(const BatchJob& job, const Panel& panel, Index tile) const;
  void solve_diagonal(const BatchJob& job, const Panel& panel, Index tile, int thread) const;
  void update(const BatchJob& job, const Panel& panel, Index tile, Index first, Index last,
              int thread) const;
  void report_progress(Index tiles_left) const;

  const Kernels& kernels_ = selected_kernels();
  PanelSource& panels_;
  const Workspace& workspace_;
  Tiling tiling_;
  Sweep sweep_;
  bool blas_allowed_ = true;
  /// Only their addresses matter: one for each panel, then one for each batch and tile row.
  std::vector<char> tokens_;
};

}  // namespace phsein::detail
