// A Sweeper for an H that lies in this process's memory.
#pragma once

#include "base/stopwatch.hpp"
#include "sweep/local_schedule.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

struct LocalSweeper {
  /// Scans H, and makes room for up to `counts` systems. H and the options must outlive it. A
  /// factorization must pass its tiling, and only then does the sweeper support its passes.
  template <class S>
  LocalSweeper(MatrixView<const S> h, SystemCounts counts, int threads, const Options& options,
               const std::optional<Tiling>& tiling = {})
      : summary([&] {
          const Stopwatch stopwatch(options.profile, &Profile::scan);
          return scan_whole(h, threads);
        }()),
        sweeper(tiling ? local_task_graph(h, *tiling, summary, counts, threads, options)
                       : local_schedule(h, summary, counts, threads, options),
                summary, counts, options) {}

  MatrixSummary summary;
  Sweeper sweeper;
};

}  // namespace phsein::detail
