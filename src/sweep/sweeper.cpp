#include "sweep/sweeper.hpp"

#include "base/stopwatch.hpp"
#include "base/threads.hpp"

namespace phsein::detail {
namespace {

const Plan& within_limit(const Plan& plan, const Options& options) {
  check_workspace_limit(plan.bytes(), options);
  return plan;
}

}  // namespace

Sweeper::Sweeper(std::unique_ptr<SweepSchedule> schedule, const MatrixSummary& summary,
                 SystemCounts counts, const Options& options)
    : summary_(summary),
      schedule_(std::move(schedule)),
      plan_(within_limit(schedule_->plan(), options)),
      workspace_(plan_, schedule_->kernels().interleaved),
      progress_(options.progress),
      profile_(options.profile),
      should_stop_(options.should_stop) {
  by_kind_.reserve(counts.columns());
  if (profile_ != nullptr) {
    profile_->workspace_bytes = std::max(profile_->workspace_bytes, plan_.bytes());
  }
}

void Sweeper::raise_pivots_by_block(bool raises) {
  raises_by_block_ = raises && summary_.blocks.size() > 1;
  if (summary_.blocks.size() <= 1 || !row_min_pivots_.empty()) return;
  row_min_pivots_.reserve(summary_.n);
  for (const DiagonalBlock& block : summary_.blocks) {
    row_min_pivots_.resize(block.end, Range::epsilon * block.norm);
  }
}

Strided<const double> Sweeper::row_min_pivot(Op op) const {
  static constexpr double none = 0;
  if (!raises_by_block_) return {&none, 0};
  if (op == Op::plain) return {&row_min_pivots_.front(), 1};
  return {&row_min_pivots_.back(), -1};
}

void Sweeper::solve(Op op, std::span<System* const> systems, ProgressSpan span, Pass pass,
                    Factors factors) {
  PHSEIN_ASSERT(systems.size() <= by_kind_.capacity());  // It must not allocate.
  PHSEIN_ASSERT((pass == Pass::reduce || pass == Pass::solve) == (factors.words != nullptr));
  by_kind_.clear();
  std::copy_if(systems.begin(), systems.end(), std::back_inserter(by_kind_),
               [](const System* system) { return !system->is_complex; });
  const std::size_t real_count = by_kind_.size();
  std::copy_if(systems.begin(), systems.end(), std::back_inserter(by_kind_),
               [](const System* system) { return system->is_complex; });
  Backlog backlog{std::span(by_kind_).first(real_count), std::span(by_kind_).subspan(real_count)};

  const auto total = static_cast<double>(std::max<Index>(backlog.columns(), 1));
  const auto progress_now = [&] {
    return span.at(1 - static_cast<double>(backlog.columns()) / total);
  };
  while (true) {
    const double from = progress_now();
    const std::span<BatchJob> jobs = schedule_->takes_turn(op, backlog.columns() > 0)
                                         ? workspace_.take_group(op, backlog)
                                         : std::span<BatchJob>();
    Index tiles = 0;
    for (const BatchJob& job : jobs) tiles = std::max(tiles, job.tiles);
    tiles = schedule_->largest_among_ranks(tiles);
    if (tiles == 0) return;

    progress_.enter({from, progress_now()});
    prepare(op, jobs);
    schedule_->run({op, pass, jobs, tiles, threads_, factors, row_min_pivot(op), &workspace_,
                    &progress_, profile_, &should_stop_});
    if (pass == Pass::fused || pass == Pass::solve) undo_rotations(op, jobs);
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

void Sweeper::undo_rotations(Op op, std::span<const BatchJob> jobs) const {
  const BatchKernels& kernels = schedule_->kernels();
  const Tiling& tiling = plan_.tiling(op);
  for (const BatchJob& job : jobs) {
    kernels.link_tiles(job.batch, job.tiles, tiling.hi(job.tiles - 1) - 1);
  }
  parallel_for(std::ssize(jobs) * tiling.count(), threads_, [&](Index item) {
    const Stopwatch stopwatch(profile_, &Profile::backtransform);
    const BatchJob& job = jobs[item / tiling.count()];
    const Index tile = item % tiling.count();
    if (tile < job.tiles) kernels.undo_rotations(job.batch, tile, tiling.lo(tile), tiling.hi(tile));
  });
}

}  // namespace phsein::detail
