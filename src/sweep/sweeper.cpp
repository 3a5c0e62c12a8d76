#include "sweep/sweeper.hpp"

#include <cfloat>

#include "sweep/threads.hpp"

namespace phsein::detail {
namespace {

Plan affordable_plan(const PanelSource& panels, SystemCounts counts, int threads,
                     const Options& options) {
  const Plan plan = make_plan(panels.tiling(), counts, threads, panels.is_collective(), options);
  check_workspace_limit(plan.bytes(), options);
  return plan;
}

}  // namespace

Sweeper::Sweeper(PanelSource& panels, const MatrixSummary& summary, SystemCounts counts,
                 int threads, const Options& options)
    : summary_(summary),
      scaled_panels_(summary.exponent != 0
                         ? std::make_unique<ScaledPanels>(panels, summary.exponent)
                         : nullptr),
      panels_(scaled_panels_ ? *scaled_panels_ : panels),
      plan_(affordable_plan(panels, counts, threads, options)),
      workspace_(plan_),
      graph_(panels_, workspace_, plan_),
      progress_(options),
      profile_(options.profile) {
  by_kind_.reserve(counts.real + counts.complex);
  if (profile_ != nullptr) {
    profile_->workspace_bytes = std::max(profile_->workspace_bytes, plan_.bytes());
  }
}

void Sweeper::raise_pivots_by_block() {
  if (summary_.blocks.size() <= 1) return;
  row_min_pivots_.reserve(summary_.n);
  for (const DiagonalBlock& block : summary_.blocks) {
    row_min_pivots_.resize(block.end, DBL_EPSILON * block.norm);
  }
}

Strided<const double> Sweeper::row_min_pivot(Op op) const {
  static constexpr double none = 0;
  if (row_min_pivots_.empty()) return {&none, 0};
  if (op == Op::plain) return {&row_min_pivots_.front(), 1};
  return {&row_min_pivots_.back(), -1};
}

void Sweeper::solve(Op op, std::span<System* const> systems, std::pair<double, double> stretch,
                    Pass pass, Factors factors) {
  by_kind_.clear();
  std::copy_if(systems.begin(), systems.end(), std::back_inserter(by_kind_),
               [](const System* system) { return !system->is_complex; });
  const std::size_t real_count = by_kind_.size();
  std::copy_if(systems.begin(), systems.end(), std::back_inserter(by_kind_),
               [](const System* system) { return system->is_complex; });
  Backlog backlog{std::span(by_kind_).first(real_count), std::span(by_kind_).subspan(real_count)};

  const auto columns_left = [&] {
    return static_cast<double>(backlog.real.size() + 2 * backlog.complex.size());
  };
  const double per_column = (stretch.second - stretch.first) / std::max(columns_left(), 1.0);
  while (true) {
    const double from = stretch.second - per_column * columns_left();
    const std::span<const BatchJob> jobs = workspace_.take_group(op, backlog);
    Index tiles = 0;
    for (const BatchJob& job : jobs) tiles = std::max(tiles, job.tiles);
    tiles = panels_.largest_among_ranks(tiles);
    if (tiles == 0) return;

    progress_.enter(from, stretch.second - per_column * columns_left());
    prepare(op, jobs);
    graph_.run({op, pass, jobs, tiles, threads_, factors, row_min_pivot(op), &progress_, profile_});
    if (pass != Pass::reduce) backtransform(jobs);
    for (const BatchJob& job : jobs) workspace_.conclude(op, job);
    if (profile_ != nullptr) ++profile_->sweeps;
  }
}

void Sweeper::prepare(Op op, std::span<const BatchJob> jobs) const {
  const Index planes = plan_.batch_width / plan_.lanes;
  parallel_for(std::ssize(jobs) * planes, threads_, [&](Index item) {
    const Stopwatch stopwatch(profile_, &Profile::vectors);
    const BatchJob& job = jobs[item / planes];
    const Index column = item % planes * plan_.lanes;
    if (column < job.batch.width) workspace_.prepare_strip(op, job, column, summary_);
  });
}

void Sweeper::backtransform(std::span<const BatchJob> jobs) const {
  const Kernels& kernels = selected_kernels();
  const Tiling& tiling = plan_.tiling;
  for (const BatchJob& job : jobs) {
    kernels.begin_backtransform(job.batch, job.tiles, tiling.hi(job.tiles - 1) - 1);
  }
  parallel_for(std::ssize(jobs) * tiling.count(), threads_, [&](Index item) {
    const Stopwatch stopwatch(profile_, &Profile::backtransform);
    const BatchJob& job = jobs[item / tiling.count()];
    const Index tile = item % tiling.count();
    if (tile < job.tiles) kernels.backtransform(job.batch, tile, tiling.lo(tile), tiling.hi(tile));
  });
}

}  // namespace phsein::detail
