#include "sweep/task_graph.hpp"

#include <omp.h>

#include <atomic>
#include <thread>

#include "kernels/gemm.hpp"
#include "sweep/threads.hpp"

namespace phsein::detail {
namespace {

/// Rows that are scaled and then multiplied while they are still in cache.
constexpr Index rows_per_product = 2048;
constexpr Index tasks_per_thread = 2;

/// Works on tasks until those that depend on the token are done.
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

TaskGraph::TaskGraph(PanelSource& panels, const Workspace& workspace, const Plan& plan)
    : panels_(panels),
      workspace_(workspace),
      tiling_(plan.tiling),
      tokens_(plan.threads > 1 ? (plan.batches + 1) * tiling_.count() : 0) {}

void TaskGraph::run(const Sweep& sweep) {
  sweep_ = sweep;
  if (sweep_.threads > 1 && !has_room_for(sweep_.threads)) sweep_.threads = 1;
  std::optional<SerialBlas> serial_blas;
  if (sweep.tiles > 1) {
    serial_blas.emplace();
    blas_allowed_ = SerialBlas::is_reentrant() && has_room_for(sweep_.threads);
  }
  if (sweep_.threads == 1 || sweep.jobs.empty()) {
    run_in_order();
  } else {
    run_as_tasks();
  }
}

void TaskGraph::run_in_order() {
  for (Index tile = sweep_.tiles - 1; tile >= 0; --tile) {
    const Panel panel = panels_.acquire(sweep_.op, tile);
    for (const BatchJob& job : sweep_.jobs) {
      if (tile >= job.tiles) continue;
      solve_diagonal(job, panel, tile, 0);
      update(job, panel, tile, 0, panel.lo, 0);
    }
    report_progress(tile);
  }
}

void TaskGraph::run_as_tasks() {
  std::exception_ptr failure;
#pragma omp parallel num_threads(sweep_.threads)
#pragma omp master  // The calling thread, the only one that may use MPI.
  try {
    for (Index tile = sweep_.tiles - 1; tile >= 0; --tile) {
      spawn_panel(panels_.acquire(sweep_.op, tile), tile);
      if (tile + 1 == sweep_.tiles) continue;
      // Releases the previous panel, while this one's tasks keep the threads busy.
      await_readers(&tokens_[tile + 1]);
      report_progress(tile + 1);
    }
  } catch (...) {
    failure = std::current_exception();
  }
  if (failure) std::rethrow_exception(failure);
}

void TaskGraph::spawn_panel(const Panel& shared_panel, Index tile) {
  const Panel panel = shared_panel;
  const Index batches = std::ssize(sweep_.jobs);
  const Index pieces = (tasks_per_thread * Index{sweep_.threads} + batches - 1) / batches;
  [[maybe_unused]] char* const this_panel = &tokens_[tile];
  for (Index b = 0; b < batches; ++b) {
    const BatchJob* const job = &sweep_.jobs[b];
    if (tile >= job->tiles) continue;
    [[maybe_unused]] char* const row = &tokens_[(b + 1) * tiling_.count()];

#pragma omp task firstprivate(panel) depend(in : this_panel[0]) depend(inout : row[tile])
    solve_diagonal(*job, panel, tile, omp_get_thread_num());

    // The tile row just above goes first and alone, so that its diagonal tile can run ahead.
    const Index piece = std::max<Index>((tile - 1 + pieces - 1) / pieces, 1);
    for (Index last = tile; last > 0;) {
      const Index first = last == tile ? last - 1 : std::max<Index>(last - piece, 0);
      // clang-format off
#pragma omp task firstprivate(panel) depend(in : this_panel[0], row[tile]) \
    depend(iterator(Index above = first : last), inout : row[above])
      // clang-format on
      update(*job, panel, tile, tiling_.lo(first), tiling_.hi(last - 1), omp_get_thread_num());
      last = first;
    }
  }
}

Step TaskGraph::step_of(const BatchJob& job, const Panel& panel, Index tile) const {
  Step step{job.batch, panel, tile, sweep_.pass, {}, {}, sweep_.row_min_pivot};
  if (sweep_.pass != Pass::fused) {
    const Index width = job.batch.width;
    double* const words =
        sweep_.factors.words + job.first_column * Factors::words_per_column(tiling_);
    step.rotations = {words, 3 * width};
    step.crossover = {words + (3 * tiling_.n + tiling_.rows_before(tile)) * width, width};
  }
  return step;
}

void TaskGraph::solve_diagonal(const BatchJob& job, const Panel& panel, Index tile,
                               int thread) const {
  const Step step = step_of(job, panel, tile);
  if (tile == job.tiles - 1) {
    const Stopwatch stopwatch(sweep_.profile, &Profile::vectors);
    kernels_.load(step, panel.lo, panel.hi);
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::diagonal);
  kernels_.reduce_diag_and_solve(step, workspace_.scratch(thread));
}

void TaskGraph::update(const BatchJob& job, const Panel& panel, Index tile, Index first, Index last,
                       int thread) const {
  const Step step = step_of(job, panel, tile);
  const Index products = (last - first + rows_per_product - 1) / rows_per_product;
  for (Index product = 0; product < products; ++product) {
    const Index begin = first + (last - first) * product / products;
    const Index end = first + (last - first) * (product + 1) / products;
    if (thread == 0) panels_.poll();
    if (tile == job.tiles - 1) {
      const Stopwatch stopwatch(sweep_.profile, &Profile::vectors);
      kernels_.load(step, begin, end);
    }
    const Stopwatch stopwatch(sweep_.profile, &Profile::update);
    kernels_.begin_update(step, begin, end);
    finish_update(kernels_, step, begin, end, blas_allowed_);
  }
}

void TaskGraph::report_progress(Index tiles_left) const {
  const double left = static_cast<double>(tiles_left) / static_cast<double>(sweep_.tiles);
  sweep_.progress->report(1 - left * left);
}

}  // namespace phsein::detail
