// The sizes of the buffers on clusters that no test could run on.
#include "driver/memory.hpp"

#include "reduction/qr/multishift.hpp"
#include "support/expect.hpp"

namespace phsein::test {
namespace {

constexpr Index huge_order = 200000;

template <class T>
class MemoryEstimate : public testing::Test {
 protected:
  static double share(int ranks) { return sizeof(T) * std::pow(huge_order, 2) / ranks; }
};
TYPED_TEST_SUITE(MemoryEstimate, Scalars, );

// Of 4096 ranks only 1666 hold the working copy, which so takes 2.5 shares. Of 251 ranks, a prime,
// all stand in one row of the grid.
TYPED_TEST(MemoryEstimate, StaysWithinAFewSharesOfTheMatrix) {
  for (const auto& [ranks, shares] : {std::pair{251, 5}, {256, 5}, {4096, 8}}) {
    for (const Side side : {Side::right, Side::left, Side::both}) {
      for (const Index columns : {Index{10}, huge_order / 20, huge_order / 5}) {
        const detail::StageBytes bytes =
            detail::estimate_memory<TypeParam>({huge_order, columns, side, ranks, 1}, {});
        EXPECT_LE(bytes.peak(), shares * this->share(ranks)) << ranks << " ranks, " << columns;
        EXPECT_GE(bytes.peak(), 2 * this->share(ranks));
      }
    }
  }
}

TYPED_TEST(MemoryEstimate, ShrinksAsRanksAreAdded) {
  double before = HUGE_VAL;
  for (int ranks = 1; ranks <= 4096; ranks *= 4) {
    const double bytes =
        detail::estimate_memory<TypeParam>({huge_order, 10000, Side::both, ranks, 1}, {}).peak();
    EXPECT_LT(bytes, before / 2) << ranks;
    before = bytes;
  }
}

TYPED_TEST(MemoryEstimate, TheTransformsOfAQrSweepAreNotAllKept) {
  for (const int ranks : {256, 4096}) {
    const detail::TransformStorage<TypeParam> storage(huge_order, ranks);
    EXPECT_LE(static_cast<double>(storage.room * sizeof(TypeParam)), 2 * this->share(ranks));
    EXPECT_GT(storage.kept_entries, 0);
  }
}

}  // namespace
}  // namespace phsein::test
