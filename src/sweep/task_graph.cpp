#include "sweep/task_graph.hpp"

#include "base/blas_threads.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "base/tuning.hpp"
#include "kernels/panel_product.hpp"

namespace phsein::detail {

template <class S>
TaskGraph<S>::TaskGraph(std::unique_ptr<PanelSource<S>> panels, const MatrixSummary& summary,
                        SystemCounts counts, int threads, const Options& options)
    : panels_(std::move(panels)),
      tiling_(panels_->tiling()),
      plan_(make_plan(tiling_, counts, threads, panels_->is_collective(), options)) {
  if (threads > 1) queue_.emplace(plan_);
  if (summary.exponent != 0) {
    panels_ = std::make_unique<ScaledPanels<S>>(std::move(panels_), summary.exponent);
  }
}

template <class S>
void TaskGraph<S>::run(const Sweep& sweep) {
  sweep_ = sweep;
  if (!can_start_team(sweep_.threads)) sweep_.threads = 1;
  std::optional<SerialBlas> serial_blas;
  if (sweep.tiles > 1) serial_blas.emplace(sweep_.threads);
  if (sweep_.threads == 1 || sweep.jobs.empty()) {
    run_in_order();
  } else {
    run_as_tasks();
  }
}

template <class S>
void TaskGraph<S>::run_in_order() {
  for (Index tile = sweep_.tiles - 1; tile >= 0; --tile) {
    stop_if(sweep_.should_stop);
    const Panel<S> panel = panels_->acquire(sweep_.op, tile);
    for (const BatchJob& job : sweep_.jobs) {
      if (tile >= job.tiles) continue;
      solve_diagonal(job, panel, tile, 0);
      update(job, panel, tile, 0, panel.lo, 0);
    }
    sweep_.report_by_panels(tile);
  }
}

template <class S>
void TaskGraph<S>::run_as_tasks() {
  queue_->begin(sweep_.jobs, sweep_.tiles, sweep_.threads);
  std::array<Panel<S>, 2> panels;
  const auto runner = [&](int thread) {
    return [&, thread](const Task& task) {
      const BatchJob& job = sweep_.jobs[task.batch];
      const Panel<S>& panel = panels.at(task.tile % 2);
      if (task.is_diagonal()) return solve_diagonal(job, panel, task.tile, thread);
      update(job, panel, task.tile, tiling_.lo(task.first), tiling_.hi(task.last - 1), thread);
    };
  };
  const auto lead = [&] {
    try {
      for (Index tile = sweep_.tiles - 1; tile >= 0; --tile) {
        stop_if(sweep_.should_stop);
        panels.at(tile % 2) = panels_->acquire(sweep_.op, tile);
        queue_->release_panel();
        if (tile + 1 == sweep_.tiles) continue;
        // The previous panel must be free before the next one is acquired. Meanwhile the tasks of
        // this panel keep the threads busy.
        queue_->work_through(tile + 1, runner(0));
        sweep_.report_by_panels(tile + 1);
      }
      queue_->work_through(0, runner(0));
    } catch (...) {
      queue_->close();
      throw;
    }
    queue_->close();
  };
  lead_and_share(sweep_.threads, lead, sweep_.threads - 1,
                 [&](Index /*item*/, int thread) { queue_->work(runner(thread)); });
}

template <class S>
Step<S> TaskGraph<S>::step_of(const BatchJob& job, const Panel<S>& panel, Index tile) const {
  Step<S> step{job.batch, panel, tile, sweep_.pass, sweep_.row_min_pivot};
  if (sweep_.factors.words != nullptr) {
    const Index width = job.batch.width;
    double* const words =
        sweep_.factors.words + job.first_column * Factors::words_per_column(tiling_);
    step.rotations = {words, 3 * width};
    step.crossover = {words + (3 * tiling_.n + tiling_.rows_before(tile)) * width, width};
  }
  return step;
}

template <class S>
void TaskGraph<S>::solve_diagonal(const BatchJob& job, const Panel<S>& panel, Index tile,
                                  int thread) const {
  const Step<S> step = step_of(job, panel, tile);
  if (tile == job.tiles - 1) {
    const Stopwatch stopwatch(sweep_.profile, &Profile::vectors);
    kernels_.load(step, panel.lo, panel.hi);
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::diagonal);
  kernels_.reduce_diag_and_solve(step, sweep_.workspace->scratch(thread));
}

template <class S>
void TaskGraph<S>::update(const BatchJob& job, const Panel<S>& panel, Index tile, Index first,
                          Index last, int thread) const {
  const Step<S> step = step_of(job, panel, tile);
  const Index products = divided_up(last - first, tuning.sweep.rows_per_product);
  for (Index product = 0; product < products; ++product) {
    const Index begin = first + (last - first) * product / products;
    const Index end = first + (last - first) * (product + 1) / products;
    if (thread == 0) panels_->poll();
    if (tile == job.tiles - 1) {
      const Stopwatch stopwatch(sweep_.profile, &Profile::vectors);
      kernels_.load(step, begin, end);
    }
    const Stopwatch stopwatch(sweep_.profile, &Profile::update);
    kernels_.begin_update(step, begin, end);
    add_panel_product(kernels_, step, begin, end);
  }
}

template class TaskGraph<double>;
template class TaskGraph<Complex>;

}  // namespace phsein::detail
