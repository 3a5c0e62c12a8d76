// The block triangular form of a pattern, against one that is built in.
#include "reduction/pencil/block_triangular.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <random>
#include <set>

namespace phsein::test {
namespace {

std::vector<Index> shuffled_indices(Index n, std::mt19937& random) {
  std::vector<Index> indices(n);
  std::iota(indices.begin(), indices.end(), 0);
  std::shuffle(indices.begin(), indices.end(), random);
  return indices;
}

TEST(BlockTriangularForm, PropertyFindsTheBlocksOfAScrambledPattern) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 300; ++trial) {
    SCOPED_TRACE(trial);
    const Index n = 1 + trial % 60;
    const auto below = [&](Index bound) { return static_cast<Index>(random() % bound); };
    const std::vector<Index> rows = shuffled_indices(n, random);
    const std::vector<Index> columns = shuffled_indices(n, random);
    std::vector<Index> nonzeros;
    std::set<std::set<Index>> expected;
    for (Index begin = 0, end = 0; begin < n; begin = end) {
      end = std::min(n, begin + 1 + below(2) * below(12));
      expected.emplace(columns.begin() + begin, columns.begin() + end);
      for (Index j = begin; j < end; ++j) {  // A cycle makes the block irreducible.
        for (const Index i : {j, j + 1 < end ? j + 1 : begin, below(end), below(end)})
          nonzeros.push_back(rows[i] + n * columns[j]);
      }
    }
    std::ranges::sort(nonzeros);
    const detail::BlockTriangularForm form = detail::block_triangular_form(n, nonzeros);
    std::set<std::set<Index>> found;
    Index begin = 0;
    for (const Index end : form.ends) {
      found.emplace(form.columns.begin() + begin, form.columns.begin() + end);
      for (Index j = std::exchange(begin, end); j < end; ++j) {
        for (Index i = end; i < n; ++i)
          EXPECT_FALSE(std::ranges::binary_search(nonzeros, form.rows[i] + n * form.columns[j]));
      }
    }
    EXPECT_EQ(found, expected);
    EXPECT_EQ(std::set(form.rows.begin(), form.rows.end()).size(), rows.size());
  }
}

TEST(BlockTriangularForm, ThreeColumnsInTwoRowsHaveNone) {
  const std::vector<Index> nonzeros{0, 1, 4, 5, 8, 9, 14, 15};
  EXPECT_TRUE(detail::block_triangular_form(4, nonzeros).ends.empty());
}

}  // namespace
}  // namespace phsein::test
