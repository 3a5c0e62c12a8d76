#include "distributed/cost_model.hpp"

#include "support/expect.hpp"
#include "support/square_grid.hpp"

namespace phsein::test {
namespace {

using namespace detail;

StationaryShape shape_for(Index n, int side, Index columns) {
  const int ranks = side * side;
  const Index per_rank = divided_up(columns, ranks);
  return stationary_shape({n, n, square_grid(64, side), 0}, ranks,
                          {1, columns, per_rank, per_rank, 8, 1, true, false}, {});
}

TEST(CostModel, ColumnsShareASweepWhileThatTakesLittleMemory) {
  EXPECT_EQ(shape_for(10000, 8, 2500).columns, 2500);
  EXPECT_EQ(shape_for(10000, 8, 10000).columns, 64 * 32);
  EXPECT_EQ(shape_for(100000, 8, 2500).columns, 64 * 16);
  EXPECT_LE(shape_for(500, 8, 1000000).columns, 6000);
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
