#include "sweep/task_graph.hpp"

#include <omp.h>

#include <atomic>
#include <thread>

#include "base/blas_threads.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "kernels/panel_product.hpp"

namespace phsein::detail {
namespace {

/// This many rows are scaled, and then multiplied while they are still in cache.
constexpr Index rows_per_product = 2048;
constexpr Index tasks_per_thread = 2;

/// Works on tasks until all those that read the token are done.
void await_readers([[maybe_unused]] char* token) {
#ifdef KMP_VERSION_MAJOR
  // LLVM's runtime can touch the stack of a `taskwait depend` after it has returned.
  std::atomic<bool> done = false;
#pragma omp task shared(done) depend(inout : token[0])
  done = true;
  while (!done) {
#pragma omp taskyield
    std::this_thread::yield();
  }
#else
#pragma omp taskwait depend(inout : token[0])
#endif
}

}  // namespace

template <class S>
TaskGraph<S>::TaskGraph(std::unique_ptr<PanelSource<S>> panels, const MatrixSummary& summary,
                        SystemCounts counts, int threads, const Options& options)
    : panels_(std::move(panels)),
      tiling_(panels_->tiling()),
      plan_(make_plan(tiling_, counts, threads, panels_->is_collective(), options)),
      tokens_(threads > 1 ? (plan_.batches + 1) * tiling_.count() : 0) {
  if (summary.exponent != 0) {
    panels_ = std::make_unique<ScaledPanels<S>>(std::move(panels_), summary.exponent);
  }
}

template <class S>
void TaskGraph<S>::run(const Sweep& sweep) {
  sweep_ = sweep;
  if (!can_start_team(sweep_.threads)) sweep_.threads = 1;
  std::optional<SerialBlas> serial_blas;
  if (sweep.tiles > 1) {
    serial_blas.emplace();
    blas_allowed_ = SerialBlas::serves(sweep_.threads);
  }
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
  std::exception_ptr failure;
#pragma omp parallel num_threads(sweep_.threads)
#pragma omp master  // This is the calling thread, the only one that may use MPI.
  try {
    for (Index tile = sweep_.tiles - 1; tile >= 0; --tile) {
      stop_if(sweep_.should_stop);
      spawn_panel(panels_->acquire(sweep_.op, tile), tile);
      if (tile + 1 == sweep_.tiles) continue;
      // The previous panel must be free before the next one is acquired. Meanwhile the tasks of
      // this panel keep the threads busy.
      await_readers(&tokens_[tile + 1]);
      sweep_.report_by_panels(tile + 1);
    }
  } catch (...) {
    failure = std::current_exception();
  }
  if (failure) std::rethrow_exception(failure);
}

template <class S>
void TaskGraph<S>::spawn_panel(Panel<S> panel, Index tile) {
  const Index batches = std::ssize(sweep_.jobs);
  const Index tasks_per_batch = divided_up(tasks_per_thread * sweep_.threads, batches);
  [[maybe_unused]] char* const this_panel = &tokens_[tile];
  for (Index b = 0; b < batches; ++b) {
    const BatchJob* const job = &sweep_.jobs[b];
    if (tile >= job->tiles) continue;
    [[maybe_unused]] char* const row = &tokens_[(b + 1) * tiling_.count()];

#pragma omp task firstprivate(panel) depend(in : this_panel[0]) depend(inout : row[tile])
    solve_diagonal(*job, panel, tile, omp_get_thread_num());

    // The row of tiles just above gets a task of its own, and gets it first, so that the next
    // diagonal tile can start while the other rows are still being updated.
    const Index tiles_per_task = divided_up(std::max<Index>(tile - 1, 1), tasks_per_batch);
    for (Index last = tile; last > 0;) {
      const Index first = last == tile ? last - 1 : std::max<Index>(last - tiles_per_task, 0);
      // clang-format off
#pragma omp task firstprivate(panel) depend(in : this_panel[0], row[tile]) \
    depend(iterator(Index above = first : last), inout : row[above])
      // clang-format on
      update(*job, panel, tile, tiling_.lo(first), tiling_.hi(last - 1), omp_get_thread_num());
      last = first;
    }
  }
}

template <class S>
Step<S> TaskGraph<S>::step_of(const BatchJob& job, const Panel<S>& panel, Index tile) const {
  Step<S> step{job.batch, panel, tile, sweep_.pass, sweep_.row_min_pivot};
  if (sweep_.pass != Pass::fused) {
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
  const Index products = divided_up(last - first, rows_per_product);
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
    add_panel_product(kernels_, step, begin, end, blas_allowed_);
  }
}

template class TaskGraph<double>;
template class TaskGraph<Complex>;

}  // namespace phsein::detail
