// Lanczos's iteration and its stopping rule, on diagonal operators.
#include "driver/resolvent/lanczos.hpp"

#include <gtest/gtest.h>

#include "base/tolerances.hpp"

namespace phsein::detail {
namespace {

/// Its largest entry is 1, and stands in the row that the point names. Each row has another weight
/// in the start, so the points are independent trials.
class DiagonalOperator final : public ResolventOperator {
 public:
  explicit DiagonalOperator(std::function<double(Index)> other) : other_(std::move(other)) {}
  static constexpr Index order = 500;

  void apply(Op /*op*/, std::span<ResolventProduct> products) override {
    for (const ResolventProduct& product : products) {
      for (Index i = 0; i < order; ++i) {
        const bool is_largest = static_cast<double>(i) == product.point.real();
        product.image[i] = product.source[i] * (is_largest ? 1 : other_(i));
      }
    }
  }

  std::vector<NormAtPoint> norms(Index count) {
    std::vector<NormAtPoint> points(count);
    std::vector<NormAtPoint*> all;
    for (NormAtPoint& point : points) {
      point.point = static_cast<double>(all.size());
      all.push_back(&point);
    }
    const std::function<void(double)> none;
    Progress progress(none);
    find_norms({}, *this, order, all, 7, progress);
    return points;
  }

 private:
  std::function<double(Index)> other_;
};

TEST(Lanczos, ALargestValueIsFoundThatStandsJustAboveAllOthers) {
  // A rule that watches the Ritz value or its residual would stop at the others.
  const std::array<std::function<double(Index)>, 3> others{
      [](Index /*i*/) { return 0.998; }, [](Index i) { return i % 2 == 0 ? 0.997 : 0.1; },
      [](Index i) { return 0.998 * std::cos(static_cast<double>(i)); }};
  for (std::size_t k = 0; k < others.size(); ++k) {
    for (const NormAtPoint& point : DiagonalOperator(others.at(k)).norms(k < 2 ? 500 : 40)) {
      EXPECT_NEAR(times_power_of_two(point.size, point.exponent), 1, 1e-3) << k << point.point;
      EXPECT_EQ(point.error, 0);
      EXPECT_LT(point.solves, k < 2 ? 10 : 300);
    }
  }
}

TEST(Lanczos, AnIterationThatDoesNotConvergeEndsAndSaysSo) {
  const NormAtPoint point = DiagonalOperator([](Index /*i*/) { return NAN; }).norms(1)[0];
  EXPECT_EQ(point.solves, tolerances.resolvent.most_solves);
  EXPECT_GT(point.error, tolerances.resolvent.accuracy);
}

}  // namespace
}  // namespace phsein::detail
