// A Sweeper for an H that lies in this process's memory.
#pragma once

#include "base/stopwatch.hpp"
#include "sweep/sweeper.hpp"
#include "sweep/task_graph.hpp"

namespace phsein::detail {

struct LocalSweeper {
  /// Scans H, and makes room for up to `counts` systems. H and the options must outlive it.
  template <class S>
  LocalSweeper(MatrixView<const S> h, const Tiling& tiling, SystemCounts counts, int threads,
               const Options& options)
      : summary([&] {
          const Stopwatch stopwatch(options.profile, &Profile::scan);
          return scan_whole(h, threads);
        }()),
        sweeper(std::make_unique<TaskGraph<S>>(std::make_unique<LocalPanels<S>>(h, tiling), summary,
                                               counts, threads, options),
                summary, counts, options) {}

  MatrixSummary summary;
  Sweeper sweeper;
};

}  // namespace phsein::detail
