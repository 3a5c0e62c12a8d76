#include "distributed/stationary/holder.hpp"

#include <random>

#include "support/expect.hpp"
#include "support/square_grid.hpp"

namespace phsein::test {
namespace {

using namespace detail;

/// One place on a square grid, with random entries of H and random coefficients.
class HolderTrial {
 public:
  HolderTrial(std::mt19937& engine, Index block, int side, Index strips, int threads)
      : engine_(engine),
        threads_(threads),
        tiling_{static_cast<Index>(1500 + engine() % 100), 128},
        distribution_(tiling_.n, tiling_.n, square_grid(block, side), 0),
        grid_(distribution_, side * side, Op::plain),
        h_(gaussian(distribution_.local_rows(), distribution_.local_cols(), 1)),
        teams_(1, 1, 1, kernels_.lanes) {
    teams_.form(Communicator(), {strips * kernels_.lanes, 0});
    const Holder<double>::Extent extent(grid_, {0, 0}, tiling_, kernels_.slab_unit);
    words_ = Buffer<double>(extent.words(strips, kernels_.lanes));
    holder_.emplace(kernels_, 1, extent, strips, threads, words_.data());
    holder_->begin(grid_, {0, 0}, {h_.entries.data(), 1, h_.rows}, tiling_, tiling_.count(),
                   Pass::fused, teams_);
  }

  void run() {
    for (Index tile = tiling_.count() - 1; tile >= 0; --tile) {
      if (holder_->rows_of(tile) > 0) {
        holder_->complete_sums(threads_);
        work_ahead(tile);
        for (int probe = 0; probe < 20; ++probe) check_a_sum(tile);
        holder_->release_sums();
      }
      if (tile == 0) break;
      const Segment& segment = segments_.emplace_back(
          holder_->add_segment(tiling_.lo(tile) - 1, tiling_.hi(tile) - 1, false));
      work_ahead(tile);
      std::generate(segment.words, holder_->strip_of(segment, teams_.strips()),
                    [&] { return std::uniform_real_distribution(-0.7, 0.7)(engine_); });
    }
    EXPECT_EQ(holder_->work_left(), 0);
  }

 private:
  void work_ahead(Index tile) {
    const Index known = tiling_.count() - tile;
    for (auto steps = engine_() % 6; steps > 0 && holder_->has_work(known); --steps) {
      holder_->work_ahead(known, Index{1} << engine_() % 24, threads_);
    }
  }

  /// Follows a pair of neighbouring columns through the formulas that Segment gives.
  void check_a_sum(Index tile) {
    const Index lanes = kernels_.lanes;
    const auto row = static_cast<Index>(engine_() % holder_->rows_of(tile));
    const auto strip = static_cast<Index>(engine_() % teams_.strips());
    const auto lane = static_cast<Index>(engine_() % lanes) / 2 * 2;
    const Index i = grid_.rows_before(0, tiling_.lo(tile)) + row;
    const bool has_last_column = grid_.cols_before(0, tiling_.n - 1) < h_.cols;
    std::array<double, 2> v{};
    std::array<double, 2> x{};
    v.fill(has_last_column ? h_(i, h_.cols - 1) : 0);
    for (const Segment& segment : segments_) {
      const std::array<double, 2> old_v = v;
      for (const Index k : {0, 1}) {
        const auto word = [&](Index plane) {
          return holder_->strip_of(segment, strip)[plane * lanes + lane + k];
        };
        x[k] = x[k] * word(4) - word(2) * old_v[k] - word(3) * old_v[1 - k];
        v[k] *= word(0);
        for (Index j = 0; j < segment.depth; ++j) {
          v[k] += h_(i, segment.first_column + j) * word(2 * (segment_header_rows + j));
          x[k] += h_(i, segment.first_column + j) * word(2 * (segment_header_rows + j) + 1);
        }
      }
    }
    const double* const sums = holder_->sums_of(strip) + row * 2 * lanes + lane;
    for (const Index k : {0, 1}) {
      EXPECT_NEAR(sums[k], v[k], 1e-12);
      EXPECT_NEAR(sums[lanes + k], x[k], 1e-12);
    }
  }

  std::mt19937& engine_;
  const Kernels<double>& kernels_ = selected_kernels<double>();
  int threads_;
  Tiling tiling_;
  Distribution distribution_;
  SweptGrid grid_;
  Matrix h_;
  Teams teams_;
  Buffer<double> words_;
  std::optional<Holder<double>> holder_;
  std::vector<Segment> segments_;
};

// In a sweep the timing of the messages decides how far a holder works ahead.
TEST(Holder, PropertySumsDoNotDependOnWorkingAhead) {
  std::mt19937 engine(1);
  for (const Index strips : {2, 9, 130}) {
    for (const auto& [block, side] : {std::pair{64, 2}, {16, 4}, {100, 3}}) {
      SCOPED_TRACE(testing::Message() << strips << " strips, blocks of " << block);
      HolderTrial(engine, block, side, strips, 1 + static_cast<int>(engine() % 2)).run();
    }
  }
}

}  // namespace
}  // namespace phsein::test
