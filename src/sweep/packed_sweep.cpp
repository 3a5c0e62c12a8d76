#include "sweep/packed_sweep.hpp"

#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "base/tuning.hpp"
#include "sweep/window.hpp"

namespace phsein::detail {
namespace {

/// How H is cut up.
template <class S>
struct Blocking {
  explicit Blocking(const Tiling& tiling)
      : band_tiles(std::max<Index>(
            tuning.packed.block_rows / std::max(tiling.size, tuning.packed.tile), 1)),
        block_tiles(divided_up(tuning.packed.block_depth / parts_of<S>, tiling.size)),
        block_entries(
            tiling.count() > band_tiles ? tuning.packed.block_rows * block_tiles * tiling.size : 0),
        entries_within(rounded_up(tiling.size, packed_row_unit) * tiling.size * band_tiles *
                       (band_tiles - 1) / 2) {}

  Index entries(int threads) const { return threads * block_entries + entries_within; }

  Index band_tiles;
  Index block_tiles;
  Index block_entries;
  Index entries_within;
};

}  // namespace

template <class S>
std::optional<Plan> PackedSweep<S>::plan_for(const MatrixSummary& summary, SystemCounts counts,
                                             int threads, const Options& options) {
  const Kernels<S>& kernels = selected_kernels<S>();
  if (kernels.packed_update == nullptr || summary.exponent != 0 || options.batch > 0 ||
      counts.columns() < tuning.packed.least_columns || summary.n < tuning.packed.least_order) {
    return std::nullopt;
  }
  const Tiling tiling =
      choose_tiling(summary.n, {.tile = options.tile > 0 ? options.tile : tuning.packed.tile});
  Plan plan{tiling, tiling, kernels.lanes, threads, 2 * kernels.lanes};
  plan.is_packed = true;
  plan.schedule_bytes = sizeof(S) * Blocking<S>(tiling).entries(threads);
  const Index all =
      divided_up(counts.real, plan.batch_width) + divided_up(counts.complex, kernels.lanes);
  plan.batches = std::min(all, tuning.packed.most_batches_per_thread * threads);
  while (options.workspace_limit > 0 && plan.bytes() > options.workspace_limit) {
    if (--plan.batches < tuning.packed.least_batches_per_thread / 2) return std::nullopt;
  }
  plan.batches = divided_up(all, divided_up(all, plan.batches));
  return plan;
}

template <class S>
PackedSweep<S>::PackedSweep(MatrixView<const S> h, const Plan& plan)
    : h_(h),
      plan_(plan),
      storage_(Blocking<S>(tiling_).entries(plan.threads)),
      within_(Blocking<S>(tiling_).band_tiles) {}

template <class S>
void PackedSweep<S>::run(const Sweep& sweep) {
  sweep_ = sweep;
  for (Index last = sweep.tiles; last > 0;) {
    stop_if(sweep.should_stop);
    const Band band{std::max<Index>(last - std::ssize(within_), 0), last};
    update_from_below(band);
    lead_and_share(
        sweep.jobs.size() > 1 ? sweep.threads : 1, [&] { sweep.report_by_rows(band.first); },
        std::ssize(sweep.jobs),
        [&](Index b, int thread) { solve_within(sweep.jobs[b], band, thread); });
    last = band.first;
  }
}

/// Loads the rows of the band, and applies all tiles below it to them.
template <class S>
void PackedSweep<S>::update_from_below(Band band) {
  const Index batches = std::ssize(sweep_.jobs);
  Index batch_parts =
      std::clamp<Index>(batches / tuning.packed.least_batches_per_thread, 1, sweep_.threads);
  while (sweep_.threads % batch_parts != 0) --batch_parts;
  const Index row_parts = sweep_.threads / batch_parts;
  const Index top = tiling_.lo(band.first);
  const Index bottom = tiling_.hi(band.last - 1);
  const auto border = [&](Index part) {
    const Index units = divided_up(bottom - top, packed_row_unit);
    return std::min(top + units * part / row_parts * packed_row_unit, bottom);
  };
  parallel_for_each_thread(sweep_.threads, [&](Index thread) {
    const Index part = thread / row_parts;
    const Index first = batches * part / batch_parts;
    const auto jobs = sweep_.jobs.subspan(first, batches * (part + 1) / batch_parts - first);
    const Index end = border(thread % row_parts + 1);
    for (Index row = border(thread % row_parts); row < end; row += tuning.packed.block_rows) {
      update_rows(jobs, band, row, std::min(row + tuning.packed.block_rows, end),
                  storage_.data() + thread * Blocking<S>(tiling_).block_entries);
    }
    if (thread == 0) pack_within(band);
  });
}

template <class S>
void PackedSweep<S>::update_rows(std::span<const BatchJob> jobs, Band band, Index first, Index last,
                                 S* storage) const {
  Index tiles = 0;
  for (const BatchJob& job : jobs) {
    const Stopwatch stopwatch(sweep_.profile, &Profile::vectors);
    const Step<S> step = step_of(job, job.tiles - 1);
    kernels_.load(step, first, std::min(last, step.panel.hi));
    tiles = std::max(tiles, job.tiles);
  }
  const Stopwatch stopwatch(sweep_.profile, &Profile::update);
  const Index block_tiles = Blocking<S>(tiling_).block_tiles;
  for (Index end = tiles; end > band.last; end -= block_tiles) {
    const PackedBlock<S> block =
        pack(first, last, {std::max(end - block_tiles, band.last), end}, storage);
    for (std::size_t b = 0; b < jobs.size(); ++b) {
      apply(block, jobs[b], jobs[std::min(b + 1, jobs.size() - 1)]);
    }
  }
}

template <class S>
void PackedSweep<S>::pack_within(Band band) {
  const Stopwatch stopwatch(sweep_.profile, &Profile::update);
  S* storage = storage_.data() + plan_.threads * Blocking<S>(tiling_).block_entries;
  for (Index tile = band.first; tile + 1 < band.last; ++tile) {
    const PackedBlock<S>& block = within_[tile - band.first] =
        pack(tiling_.lo(tile), tiling_.hi(tile), {tile + 1, band.last}, storage);
    storage += rounded_up(block.rows, packed_row_unit) * block.tiles * block.tile_size;
  }
}

template <class S>
void PackedSweep<S>::solve_within(const BatchJob& job, Band band, int thread) const {
  for (Index tile = std::min(band.last, job.tiles) - 1; tile >= band.first; --tile) {
    if (tile + 1 < band.last) {
      const Stopwatch stopwatch(sweep_.profile, &Profile::update);
      apply(within_[tile - band.first], job, job);
    }
    const Stopwatch stopwatch(sweep_.profile, &Profile::diagonal);
    if (tile + 1 < job.tiles) kernels_.add_shift_terms(job.batch, tiling_.hi(tile));
    kernels_.reduce_diag_and_solve(step_of(job, tile), sweep_.workspace->scratch(thread));
  }
}

/// Copies some rows of the panels of these tiles.
template <class S>
PackedBlock<S> PackedSweep<S>::pack(Index first_row, Index last_row, Band tiles, S* storage) const {
  const Index n = h_.rows;
  Strided<const S> swept{h_.data, 1, h_.ld};
  if (sweep_.op == Op::adjoint) swept = swept.flipped(n, n);
  const PackedBlock<S> block{storage,
                             first_row,
                             last_row - first_row,
                             tiling_.lo(tiles.first) - 1,
                             tiles.first,
                             tiles.last - tiles.first,
                             tiling_.size};
  const Index depth = block.tiles * block.tile_size;
  const Strided<const S> backwards{&swept(first_row, block.first_column + depth - 1),
                                   swept.row_step, -swept.col_step};
  kernels_.pack_paired_slabs(block.rows, depth, backwards, 1, storage);
  return block;
}

/// A batch whose systems end early has only some of a block's tiles, or none.
template <class S>
void PackedSweep<S>::apply(const PackedBlock<S>& block, const BatchJob& job,
                           const BatchJob& next) const {
  const Index tiles = std::min(block.tiles, job.tiles - block.first_tile);
  if (tiles > 0) kernels_.packed_update(block, job.batch, tiles, next.batch);
}

template <class S>
Step<S> PackedSweep<S>::step_of(const BatchJob& job, Index tile) const {
  const Window window = Window::of_panel(sweep_.op, tiling_, tile);
  return {job.batch,
          window.panel<S>(sweep_.op, tiling_, tile, {&h_(window.row, window.col), 1, h_.ld}), tile,
          sweep_.pass, sweep_.row_min_pivot};
}

template class PackedSweep<double>;
template class PackedSweep<Complex>;

}  // namespace phsein::detail
