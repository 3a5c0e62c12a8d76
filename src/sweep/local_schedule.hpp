// Choosing the schedule for an H that lies in this process's memory.
#pragma once

#include "sweep/packed_sweep.hpp"
#include "sweep/task_graph.hpp"

namespace phsein::detail {

/// A schedule that supports every pass, with tiles of this size.
template <class S>
std::unique_ptr<SweepSchedule> local_task_graph(MatrixView<const S> h, const Tiling& tiling,
                                                const MatrixSummary& summary, SystemCounts counts,
                                                int threads, const Options& options) {
  return std::make_unique<TaskGraph<S>>(std::make_unique<LocalPanels<S>>(h, tiling), summary,
                                        counts, threads, options);
}

/// The fastest schedule for up to `counts` systems, and for the passes that need no Factors.
template <class S>
std::unique_ptr<SweepSchedule> local_schedule(MatrixView<const S> h, const MatrixSummary& summary,
                                              SystemCounts counts, int threads,
                                              const Options& options) {
  if (const auto plan = PackedSweep<S>::plan_for(summary, counts, threads, options)) {
    return std::make_unique<PackedSweep<S>>(h, *plan);
  }
  return local_task_graph(h, choose_tiling(summary.n, options), summary, counts, threads, options);
}

}  // namespace phsein::detail
