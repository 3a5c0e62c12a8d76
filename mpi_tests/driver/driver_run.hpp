// A call of the driver with its inputs spread and its outputs collected.
#pragma once

#include "phsein/driver.hpp"
#include "support/expect.hpp"
#include "support/scatter.hpp"

namespace phsein::test {

template <class T>
struct DriverRun {
  EigResult result;
  std::vector<Complex> values;  ///< One of each pair.
  Dense<T> right;
  Dense<T> left;

  DriverRun(const Dense<T>& a, const Selection& selection, const EigOptions& options = {},
            const Layout& layout = Replicated{}, Side side = Side::both) {
    const Dense<T> blank(a.rows, selection.max_columns(a.rows), 9);
    const Scattered<T> spread_a(a, layout);
    const Scattered<T> spread_right(blank, BlockCyclic{{3, 1, 0}, {2, world_size(), world_rank()}});
    const Scattered<T> spread_left(blank, OnRank{0});
    result = eig(MPI_COMM_WORLD, side, spread_a.view(), selection, spread_right.view(),
                 spread_left.view(), options);
    values = one_of_each_pair<T>(result.values);
    right = spread_right.gathered();
    left = spread_left.gathered();
    EXPECT_TRUE(spread_right.padding_is_intact());
  }

  void expect_right_for(const Dense<T>& a) const {
    EXPECT_TRUE(result.report.all_converged());
    if (world_rank() != 0) return;
    const auto bound = static_cast<double>(norm_inf(a) > 0 ? 10 * norm_one(a) / norm_inf(a) : 0);
    EXPECT_LE(worst_residual(a, values, right, false), bound);
    EXPECT_LE(worst_residual(a, values, left, true), bound);
    expect_normalized(right, values);
    expect_normalized(left, values);
  }
};

}  // namespace phsein::test
