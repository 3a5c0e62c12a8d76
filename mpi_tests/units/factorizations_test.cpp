// The factorizations that stand in for LAPACK's, against those.
#include "kernels/factorizations.hpp"

#include "support/expect.hpp"

namespace phsein::test {
namespace {

template <class T>
class Factorizations : public testing::Test {
 protected:
  void SetUp() override {
    if (!detail::blas_is_serial()) GTEST_SKIP() << "LAPACK would not be called";
  }

  const detail::SerialBlas serial_blas_;
};
TYPED_TEST_SUITE(Factorizations, Scalars, );

TYPED_TEST(Factorizations, HessenbergFormOfAnyCoupledRange) {
  using T = TypeParam;
  for (const auto& [n, begin, end] : std::vector<std::array<Index, 3>>{
           {1, 0, 1}, {2, 0, 2}, {4, 0, 0}, {9, 2, 7}, {9, 3, 9}, {40, 0, 40}}) {
    Dense<T> own = gaussian<T>(n, n, 1);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j + 1; i < n; ++i) own(i, j) = j < begin || i >= end ? T{} : own(i, j);
    }
    Dense<T> own_z = gaussian<T>(n + 3, n, 2);
    Dense<T> own_tau(n - 1, 1, not_a_number);
    auto [a, z, tau] = std::tuple(own, own_z, own_tau);
    std::vector<T> work(detail::gehrd_work(n + 3));
    detail::gehrd<T>(a.view(), {begin, end}, tau.entries.data(), work, z.view());
    detail::own_gehrd<T>(own.view(), {begin, end}, own_tau.entries.data(), work, own_z.view());
    EXPECT_LT(largest_difference(own, a), 1e-10) << n;
    EXPECT_LT(largest_difference(own_z, z), 1e-10) << n;
    EXPECT_LT(largest_difference(own_tau, tau), 1e-10) << n;
  }
}

TYPED_TEST(Factorizations, LuAndItsSolves) {
  using T = TypeParam;
  for (const Index n : {1, 2, 3, 17, 64, 75, 150}) {
    const Dense<T> a = gaussian<T>(n, n, 3);
    auto [own, factors] = std::pair(a, a);
    std::vector<int> own_pivots(n);
    std::vector<int> pivots(n);
    ASSERT_TRUE(detail::own_getrf(own.view(), own_pivots.data()));
    ASSERT_TRUE(detail::getrf(factors.view(), pivots.data(), detail::ProductTeam(n > 75 ? 3 : 1)));
    EXPECT_EQ(own_pivots, pivots);
    EXPECT_LT(largest_difference(own, factors), 1e-11) << n;
    for (const Op op : {Op::plain, Op::adjoint}) {
      const Dense<T> x = gaussian<T>(n, op == Op::plain ? 1 : 30, 4);
      Dense<T> b = product(a, x, op == Op::adjoint);
      detail::own_getrs<T>(op, own.view(), own_pivots.data(), b.view());
      EXPECT_LT(largest_difference(b, x), 1e-10) << n;
    }
    Dense<T> singular = a;
    std::fill_n(&singular(0, n / 2), n, 0);
    EXPECT_FALSE(detail::own_getrf(singular.view(), own_pivots.data()));
  }
}

}  // namespace
}  // namespace phsein::test
