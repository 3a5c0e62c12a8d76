// The sweep for many systems and an H that lies in this process's memory.
#pragma once

#include "sweep/schedule.hpp"

namespace phsein::detail {

/// Finishes one band of rows after another, from the bottom up. Each block of H in the band is
/// copied once, and stays in the cache while all batches pass it. Unlike a product of the BLAS,
/// ours can take many short tiles in one go, and short tiles are cheap to solve.
///
/// It supports only the passes that need no Factors, on an H that needs no scaling.
template <class S>
class PackedSweep : public SweepSchedule {
 public:
  /// The plan for these systems, or nothing if a TaskGraph suits them better.
  static std::optional<Plan> plan_for(const MatrixSummary& summary, SystemCounts counts,
                                      int threads, const Options& options);

  PackedSweep(MatrixView<const S> h, const Plan& plan);

  const Plan& plan() const override { return plan_; }
  const BatchKernels& kernels() const override { return kernels_; }
  bool is_collective() const override { return false; }
  Index largest_among_ranks(Index value) override { return value; }
  void run(const Sweep& sweep) override;

 private:
  /// The tiles [first, last).
  struct Band {
    Index first;
    Index last;
  };

  void update_from_below(Band band);
  void update_rows(std::span<const BatchJob> jobs, Band band, Index first, Index last,
                   S* storage) const;
  void pack_within(Band band);
  void solve_within(const BatchJob& job, Band band, int thread) const;

  PackedBlock<S> pack(Index first_row, Index last_row, Band tiles, S* storage) const;
  void apply(const PackedBlock<S>& block, const BatchJob& job, const BatchJob& next) const;
  Step<S> step_of(const BatchJob& job, Index tile) const;

  const Kernels<S>& kernels_ = selected_kernels<S>();
  MatrixView<const S> h_;
  Plan plan_;
  const Tiling& tiling_ = plan_.plain_tiling;
  Buffer<S> storage_;  ///< A block for each thread, and then those within the band.
  std::vector<PackedBlock<S>> within_;  ///< For each tile of the band but its last.
  Sweep sweep_;
};

}  // namespace phsein::detail
