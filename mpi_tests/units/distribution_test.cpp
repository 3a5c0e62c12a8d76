#include "matrix/distribution.hpp"

#include <random>

#include "support/expect.hpp"

namespace phsein::test {
namespace {

using namespace detail;

TEST(Distribution, PropertyBlockCyclicIndicesAreThoseOfScalapack) {
  std::mt19937 engine(3);
  const auto below = [&](Index bound) { return static_cast<int>(engine() % bound); };
  for (int trial = 0; trial < 200; ++trial) {
    const Index n = 1 + below(40);
    const int processes = 1 + below(4);
    const CyclicAxis axis{1 + below(6), processes, 0, below(processes), below(9)};
    std::vector<Layout> layouts(processes + 1, BlockCyclic{axis, {}});
    for (int rank = 0; rank <= processes; ++rank) {
      std::get<BlockCyclic>(layouts[rank]).rows.coordinate = processes - 1 - rank;
    }
    const Distribution distribution(n, 2, layouts, 0);
    EXPECT_TRUE(distribution.rows_of(processes).empty());  // This rank is off the grid.
    if (processes > 1 && n >= 2 * axis.block * processes) {
      EXPECT_EQ(distribution.row_period(), axis.block * processes);
    }
    EXPECT_EQ(distribution.col_period(), 1);
    std::vector<Index> stored(processes);
    std::vector<Index> held(processes);
    for (Index i = -axis.offset; i < n; ++i) {
      const auto owner =
          static_cast<int>(((i + axis.offset) / axis.block + axis.first_owner) % processes);
      const Index local = stored[owner]++;
      for (int row = 0; i >= 0 && row < processes; ++row) {
        const IndexRanges rows = distribution.rows_of(processes - 1 - row);
        EXPECT_EQ(local_index(rows, i), row == owner ? std::optional(local) : std::nullopt);
        EXPECT_EQ(count_below(rows, i), held[row]);
      }
      if (i >= 0) ++held[owner];
    }
  }
}

TEST(Distribution, BlocksAndRenumberingKeepTheLocalIndices) {
  const std::vector<Layout> layouts{BlockRows{2}, BlockRows{0}, BlockRows{3}};
  const Distribution whole(5, 5, layouts, 2);
  EXPECT_TRUE(whole.cols_of(1).empty());
  const Distribution block = whole.block(3, 1, 2, 2);
  EXPECT_TRUE(block.rows_of(0).empty());
  EXPECT_EQ(block.my_rows()[0], (IndexRange{0, 1, 2}));
  EXPECT_EQ(block.my_cols()[0], (IndexRange{0, 1, 2}));
  EXPECT_FALSE(block.matches(whole));
  const std::vector<Index> destination{4, 0, 3, 1, 2};
  const Distribution renumbered = whole.renumbered(destination, destination);
  for (Index i = 2; i < 5; ++i) EXPECT_EQ(local_index(renumbered.my_rows(), destination[i]), i - 2);
  EXPECT_TRUE(rejects("do not add up", [&] { Distribution(6, 5, layouts, 0); }));
}

}  // namespace
}  // namespace phsein::test
