// A call of the driver with its inputs spread and its outputs collected.
#pragma once

#include "phsein/driver.hpp"
#include "support/expect.hpp"
#include "support/scatter.hpp"

namespace phsein::test {

struct DriverRun {
  EigResult result;
  std::vector<Complex> values;  ///< One of each pair.
  Matrix right;
  Matrix left;

  DriverRun(const Matrix& a, const Selection& selection, const EigOptions& options = {},
            const Layout& layout = Replicated{}) {
    const Matrix blank(a.rows, selection.max_columns(a.rows), 9);
    const Scattered<double> spread_a(a, layout);
    const Scattered<double> spread_right(blank,
                                         BlockCyclic{{3, 1, 0}, {2, world_size(), world_rank()}});
    const Scattered<double> spread_left(blank, OnRank{0});
    result = eig(MPI_COMM_WORLD, Side::both, spread_a.view(), selection, spread_right.view(),
                 spread_left.view(), options);
    values = one_of_each_pair(result.values);
    right = spread_right.gathered();
    left = spread_left.gathered();
    EXPECT_TRUE(spread_right.padding_is_intact());
  }

  void expect_right_for(const Matrix& a) const {
    EXPECT_TRUE(result.report.all_converged());
    if (world_rank() != 0) return;
    const auto bound = static_cast<double>(norm_inf(a) > 0 ? 10 * norm_one(a) / norm_inf(a) : 0);
    EXPECT_LE(worst_residual(a, values, right, false), bound);
    EXPECT_LE(worst_residual(a, values, left, true), bound);
    expect_normalized(right, values);
    expect_normalized(left, values);
  }
};

/// The largest distance when each of `expected` takes the nearest of `actual` that is still free.
inline double spectral_distance(std::vector<Complex> actual, std::span<const Complex> expected) {
  if (actual.size() != expected.size()) return HUGE_VAL;
  double largest = 0;
  for (const Complex value : expected) {
    const auto nearest = std::min_element(actual.begin(), actual.end(), [&](Complex a, Complex b) {
      return std::norm(a - value) < std::norm(b - value);
    });
    largest = std::max(largest, std::abs(*nearest - value));
    actual.erase(nearest);
  }
  return largest;
}

}  // namespace phsein::test
