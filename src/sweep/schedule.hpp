// What a Sweeper asks of the code that carries out its sweeps.
#pragma once

#include "base/progress.hpp"
#include "base/stop.hpp"
#include "sweep/workspace.hpp"

namespace phsein::detail {

/// Where a factorization keeps its rotations and its cross-over columns.
struct Factors {
  double* words = nullptr;

  static Index words_per_column(const Tiling& tiling) {
    return 3 * tiling.n + tiling.rows_before(tiling.count());
  }
};

/// One pass of a group of batches over H.
struct Sweep {
  Op op = Op::plain;
  Pass pass = Pass::fused;
  std::span<BatchJob> jobs;  ///< This rank's batches. There may be none.
  Index tiles = 0;           ///< No batch of any rank needs a tile beyond [0, tiles).
  int threads = 1;
  Factors factors;
  Strided<const double> row_min_pivot;  ///< As in Step.
  const Workspace* workspace = nullptr;
  Progress* progress = nullptr;
  Profile* profile = nullptr;
  /// A collective schedule must ask it equally often on all ranks.
  const ShouldStop* should_stop = nullptr;

  // These report the progress made when only the tiles [0, tiles_left) remain. A sweep by panels
  // does its largest steps first, and one by rows does them last.
  void report_by_panels(Index tiles_left) const { progress->report(1 - squared_share(tiles_left)); }
  void report_by_rows(Index tiles_left) const {
    progress->report(squared_share(tiles - tiles_left));
  }

  double squared_share(Index count) const {
    return squared_modulus(static_cast<double>(count) / static_cast<double>(tiles));
  }
};

/// A way of bringing the batches and H together. It hides the type of H's entries, and where they
/// are. Its constructor must allocate all that `run` needs.
class SweepSchedule {
 public:
  SweepSchedule() = default;
  SweepSchedule(const SweepSchedule&) = delete;
  SweepSchedule& operator=(const SweepSchedule&) = delete;
  virtual ~SweepSchedule() = default;

  /// The workspace that this schedule wants its batches in.
  virtual const Plan& plan() const = 0;
  virtual const BatchKernels& kernels() const = 0;
  /// Whether several ranks must sweep together.
  virtual bool is_collective() const { return true; }
  /// The largest value among the ranks that must sweep together.
  virtual Index largest_among_ranks(Index value) = 0;
  /// Whether this rank may put systems into the next sweep. If any rank has some, one of those may.
  virtual bool takes_turn(Op /*op*/, bool /*has_systems*/) { return true; }
  /// Sweeps batches that are prepared but not yet loaded. Afterwards their rows hold the
  /// coefficients, and each of a job's tiles has its record. It may raise a job's `tiles`.
  virtual void run(const Sweep& sweep) = 0;
};

}  // namespace phsein::detail
