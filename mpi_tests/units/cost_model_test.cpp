#include "distributed/cost_model.hpp"

#include "support/expect.hpp"
#include "support/square_grid.hpp"

namespace phsein::test {
namespace {

using namespace detail;

SweepDemand demand_for(int side, Index columns) {
  const Index per_rank = divided_up(columns, Index{side} * side);
  return {1, columns, per_rank, per_rank, 8, 1, true, false};
}

StationaryShape shape_for(Index n, int side, Index columns) {
  return stationary_shape({n, n, square_grid(64, side), 0}, side * side, demand_for(side, columns),
                          {});
}

bool prefers_streaming(Index n, int side, Index columns) {
  const SweepDemand demand = demand_for(side, columns);
  return streamed_cost(n, demand, {}) <
         stationary_cost({n, n, square_grid(64, side), 0}, shape_for(n, side, columns), demand);
}

TEST(CostModel, StreamsOnlyASmallMatrixWithManyColumns) {
  EXPECT_TRUE(prefers_streaming(1000, 2, 1000));
  EXPECT_FALSE(prefers_streaming(1000, 2, 16));
  EXPECT_FALSE(prefers_streaming(10000, 2, 10000));
  EXPECT_FALSE(prefers_streaming(10000, 8, 500));
}

TEST(CostModel, EachGroupOfColumnsStreamsTheMatrixAgain) {
  const auto cost = [](std::size_t limit) {
    return streamed_cost(1000, demand_for(2, 400), {.workspace_limit = limit});
  };
  constexpr std::size_t all = 1600000;  // V and X for 100 columns.
  EXPECT_EQ(cost(all), cost(0));
  EXPECT_GT(cost(all / 2), cost(0));
  EXPECT_DOUBLE_EQ(cost(all / 4) - cost(0), 3 * (cost(all / 2) - cost(0)));
}

TEST(CostModel, ColumnsShareASweepWhileThatTakesLittleMemory) {
  EXPECT_EQ(shape_for(10000, 8, 500).columns(Op::plain), 500);
  EXPECT_EQ(shape_for(10000, 8, 10000).columns(Op::plain), 64 * 8);
  EXPECT_EQ(shape_for(100000, 8, 2500).columns(Op::plain), 64 * 16);
  EXPECT_LE(shape_for(500, 8, 1000000).columns(Op::plain), 6000);
}

TEST(CostModel, RanksTakeTurnsWhereAColumnForEachWouldNotFit) {
  const StationaryShape shape = shape_for(200000, 64, 200000);
  EXPECT_LT(shape.owners(Op::plain), 64 * 64);
  EXPECT_LE(shape.columns(Op::plain), shape.fitting_columns.plain);
  EXPECT_GT(shape.columns(Op::plain), shape.fitting_columns.plain / 2);
}

TEST(CostModel, OnlyAnotherGridOrLongerBlocksAreWorthACopy) {
  const BlockCyclic even{{64, 2}, {64, 2}};
  EXPECT_TRUE(is_as_even_as({1000, 1000, square_grid(64, 2), 0}, even));
  EXPECT_TRUE(is_as_even_as({1000, 1000, square_grid(7, 2), 0}, even));
  EXPECT_FALSE(is_as_even_as({1000, 1000, square_grid(65, 2), 0}, even));
  EXPECT_FALSE(is_as_even_as({1000, 1000, square_grid(500, 2), 0}, even));
  EXPECT_FALSE(is_as_even_as({1000, 1000, std::vector<Layout>(4, BlockRows{250}), 0}, even));
}

}  // namespace
}  // namespace phsein::test
