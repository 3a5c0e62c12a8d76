#include "sweep/plan.hpp"

#include <random>

#include "support/expect.hpp"
#include "sweep/window.hpp"
#include "sweep/workspace.hpp"

namespace phsein::test {
namespace {

using namespace detail;

TEST(Tiling, CoversEveryRowOnceWithTheShortTileOnTop) {
  for (Index n = 1; n < 30; ++n) {
    for (Index size = 1; size <= n; ++size) {
      const Tiling tiling{n, size};
      Index next = 0;
      Index rows_before = 0;
      for (Index tile = 0; tile < tiling.count(); ++tile) {
        EXPECT_EQ(tiling.lo(tile), next);
        EXPECT_EQ(tiling.hi(tile) - next, tile > 0 ? size : (n - 1) % size + 1);
        EXPECT_EQ(tiling.rows_before(tile), rows_before);
        for (; next < tiling.hi(tile); ++next) EXPECT_EQ(tiling.tile_of(next), tile);
        rows_before += next;
      }
      EXPECT_EQ(next, n);
    }
  }
}

TEST(Window, GivesThePanelsOfHAndOfItsFlippedTranspose) {
  constexpr Index n = 11;
  const Matrix h = gaussian(n, n, 1);
  const Tiling tiling{n, 4};
  for (const Op op : {Op::plain, Op::adjoint}) {
    for (Index tile = 0; tile < tiling.count(); ++tile) {
      const Window window = Window::of_panel(op, tiling, tile);
      const Panel panel =
          window.panel<double>(op, tiling, tile, {&h(window.row, window.col), 1, n});
      for (Index j = panel.first_column(); j < panel.hi; ++j) {
        for (Index i = 0; i < panel.hi; ++i) {
          EXPECT_EQ(panel.from(i, j)(0, 0), op == Op::plain ? h(i, j) : h(n - 1 - j, n - 1 - i));
        }
      }
    }
  }
}

TEST(Plan, PropertyOneGroupTakesEverySystemAndLimitsAreMet) {
  std::mt19937 engine(1);
  const auto below = [&](unsigned bound) { return static_cast<Index>(engine() % bound); };
  for (int trial = 0; trial < 500; ++trial) {
    SCOPED_TRACE(trial);
    const SystemCounts counts{below(2) * below(500), below(2) * below(300)};
    const int threads = static_cast<int>(1 + below(5));
    Options options{.batch = below(2) * below(200)};
    const Tiling tiling{1 + below(50), 1};
    const Plan plan = make_plan(tiling, counts, threads, true, options);
    System system;
    std::vector<System*> systems(std::max(counts.real, counts.complex), &system);
    Backlog backlog{std::span(systems).first(counts.real),
                    std::span(systems).first(counts.complex)};
    Workspace workspace(plan, false);
    for (const BatchJob& job : workspace.take_group(Op::plain, backlog)) {
      EXPECT_LE(job.batch.width, plan.batch_width);
    }
    EXPECT_EQ(backlog.columns(), 0);
    EXPECT_LE(make_plan(tiling, counts, threads, false, options).batches, threads);

    options.workspace_limit = 1;
    const std::size_t least = make_plan(tiling, counts, threads, true, options).bytes();
    options.workspace_limit = least + below(plan.bytes());
    EXPECT_LE(make_plan(tiling, counts, threads, true, options).bytes(), options.workspace_limit);
  }
}

}  // namespace
}  // namespace phsein::test
