#include "phsein/mpi.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/random_layout.hpp"

namespace phsein::test {
namespace {

Options random_options(std::mt19937& engine, Index n) {
  const SweepMode sweep =
      std::array{SweepMode::automatic, SweepMode::streamed, SweepMode::stationary,
                 SweepMode::stationary}[draw_below(engine, 4)];
  // A stationary sweep needs room for at least one system of each rank.
  const Index tight = 2200 * (n + 2) * (sweep == SweepMode::stationary ? world_size() / 2 + 1 : 1);
  return {.tile = draw_below(engine, 24),
          .batch = draw_below(engine, 40),
          .threads = draw_below(engine, 2) == 0 ? 0 : 1 + world_rank() % 3,
          .workspace_limit = draw_below(engine, 3) == 0 ? static_cast<std::size_t>(tight) : 0,
          .replication_allowance = draw_below(engine, 3) == 0 ? SIZE_MAX : 0,
          .sweep = sweep};
}

template <class T>
class LayoutsOfEitherType : public testing::Test {};
TYPED_TEST_SUITE(LayoutsOfEitherType, Scalars, );

TYPED_TEST(LayoutsOfEitherType, PropertyEigenvectorsAgreeWithOneProcess) {
  using T = TypeParam;
  std::mt19937 engine(5);
  for (unsigned trial = 0; trial < 45; ++trial) {
    SCOPED_TRACE(trial);
    const Index n = trial < 3 ? trial : 1 + draw_below(engine, 80);
    Dense<T> h = gaussian_hessenberg<T>(n, trial);
    for (Index i = 1; i < n; ++i) h(i, i - 1) *= draw_below(engine, 25) == 0 ? 0 : 1;
    if (trial % 7 == 6) h = scaled(h, trial % 2 == 0 ? 1e-290 : 1e290);
    std::vector<Index> positions;
    std::vector<Complex> values = one_of_each_pair<T>(qr_eigenvalues(h), &positions);
    if (trial % 4 == 3) values.resize(1);    // Fewer than ranks.
    if (trial % 5 == 4) values[0] *= 1.001;  // One rank alone goes through every attempt.
    positions.resize(trial % 2 == 0 ? values.size() : 0);
    EigenvectorOptions options{.solver = random_options(engine, n),
                               .positions = positions,
                               .user_starts = trial % 3 == 0,
                               .target_residual = trial % 6 == 1 ? 1e-310 : 0};

    const Index columns = columns_for<T>(values) + trial % 2;  // A spare one must stay as it is.
    Dense<T> right = gaussian<T>(n, columns, 1);
    Dense<T> left = gaussian<T>(n, columns, 2);
    const Scattered<T> spread_h(poisoned(h), random_layout(engine, n, n));
    const Scattered<T> spread_right(right, random_layout(engine, n, columns));
    const Scattered<T> spread_left(left, random_layout(engine, n, columns));
    const Side side = static_cast<Side>(draw_below(engine, 3));
    const Report report = eigenvectors(MPI_COMM_WORLD, side, spread_h.view(), values,
                                       spread_right.view(), spread_left.view(), options);
    options.solver = {};
    const Report expected =
        eigenvectors(side, h.view(), values, right.view(), left.view(), options);

    EXPECT_LT(largest_difference(spread_right.gathered(), right), 1e-8);
    EXPECT_LT(largest_difference(spread_left.gathered(), left), 1e-8);
    EXPECT_TRUE(spread_right.padding_is_intact() && spread_left.padding_is_intact());
    EXPECT_EQ(report.all_converged(), trial % 5 != 4);
    ASSERT_EQ(report.left.size(), expected.left.size());
    for (std::size_t l = 0; l < report.left.size(); ++l) {
      EXPECT_EQ(report.left[l].converged, expected.left[l].converged);
      EXPECT_GE(report.left[l].solves, 1);
    }
  }
}

TEST(Layouts, WideBatchesAndMessagesInPieces) {
  const Index n = 1100;
  const Matrix h = hessenberg_form(gaussian(n, n, 1));
  const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h));
  std::mt19937 engine(1);
  const Scattered<double> spread_h(poisoned(h), BlockRows{random_count(engine, n)});
  Matrix right(n, n);
  const Scattered<double> left(right, OnRank{world_size() - 1});
  std::vector<double> seen;
  const Report report = eigenvectors(
      MPI_COMM_WORLD, Side::both, spread_h.view(), values, {right.entries.data(), n, n},
      left.view(), {.solver = {.progress = [&](double fraction) { seen.push_back(fraction); }}});
  EXPECT_TRUE(report.all_converged());
  EXPECT_TRUE(std::is_sorted(seen.begin(), seen.end()) && seen.back() == 1);
  const Dense<Complex> x = unpack(right, values);
  const Dense<Complex> y = unpack(left.gathered(), values);
  for (Index l = world_rank(); l < x.cols; l += 70) {
    EXPECT_LE(residual(h, values[l], false, &x(0, l)), 2 * n * eps * norm_inf(h));
    EXPECT_LE(residual(h, values[l], true, &y(0, l)), 2 * n * eps * norm_inf(h));
  }
}

// A start that is zero below the top eighth saves work, and shows in the count of solves: a
// vector that vanishes up there misses, and takes a second one.
TEST(Layouts, ShortStartsOnBothSweeps) {
  constexpr Index n = 800;
  Matrix h(n, n);
  std::vector<Complex> values;
  for (Index k = 0; k < n; ++k) {
    if (k > 0) h(k, k - 1) = h(k - 1, k) = std::sqrt(k * (n - k));
    const bool is_wanted = k == 0 || std::abs(2 * k - n) < Index{100} * world_size();
    if (is_wanted) values.emplace_back(static_cast<double>(2 * k + 1 - n));
  }
  const Scattered<double> spread(poisoned(h), BlockCyclic{{16, world_size(), world_rank()}, {}});
  for (const SweepMode sweep : {SweepMode::streamed, SweepMode::stationary}) {
    Matrix x(n, std::ssize(values));
    const Report report = eigenvectors(MPI_COMM_WORLD, Side::right, spread.view(), values,
                                       {x.entries.data(), n, x.cols}, {}, {{.sweep = sweep}});
    EXPECT_GT(report.right[0].solves, 1);
    EXPECT_EQ(report.right[values.size() / 2].solves, 1);
    for (Index l = world_rank(); l < x.cols; l += 9) {
      const std::vector<Complex> column(&x(0, l), &x(0, l) + n);
      EXPECT_LE(residual(h, values[l], false, column.data()), n * eps * n);
    }
  }
}

TYPED_TEST(LayoutsOfEitherType, PropertyShiftedSystemsHaveSmallResiduals) {
  using T = TypeParam;
  std::mt19937 engine(6);
  for (unsigned trial = 0; trial < 30; ++trial) {
    SCOPED_TRACE(trial);
    const Index n = 1 + draw_below(engine, 70);
    const Index count = draw_below(engine, 40);
    const Dense<T> h =
        trial % 4 == 0 ? converted<T>(growth_system(n, true)) : random_hessenberg<T>(n, trial);
    const Matrix parts = gaussian(2 * n + 2, count + 1, trial);
    std::vector<Complex> shifts(count);
    Dense<Complex> b(n, trial % 3 == 0 ? 1 : count);
    for (Index l = 0; l < count; ++l) shifts[l] = {parts(2 * n, l), parts(2 * n + 1, l)};
    for (Index l = 0; l < b.cols; ++l) {
      for (Index i = 0; i < n; ++i) b(i, l) = {parts(i, l), parts(n + i, l)};
    }
    const Op op = trial % 2 == 0 ? Op::plain : Op::adjoint;
    const Scattered<T> spread_h(poisoned(h), random_layout(engine, n, n));
    const Scattered<Complex> spread_b(b, random_layout(engine, n, b.cols));
    const Scattered<Complex> spread_x(Dense<Complex>(n, count), random_layout(engine, n, count));
    const auto reports = solve_shifted(MPI_COMM_WORLD, op, spread_h.view(), shifts, spread_b.view(),
                                       spread_x.view(), random_options(engine, n));
    const Dense<Complex> x = spread_x.gathered();
    for (Index l = 0; l < count; ++l) {
      EXPECT_LE(residual(h, shifts[l], op == Op::adjoint, &x(0, l), &b(0, b.cols == 1 ? 0 : l),
                         reports[l].exponent),
                4 * eps * (norm_inf(h) + std::abs(shifts[l])));
    }
    EXPECT_TRUE(spread_x.padding_is_intact());
  }
}

// The lower rows force a rescaling. The upper ones do not depend on them, and their solution is 1,
// which is far too small to show in a residual.
TEST(Layouts, ARescalingReachesTheRightHandSideOfEveryRow) {
  constexpr Index n = 72;
  constexpr Index upper_rows = 36;
  Matrix h = identity<double>(n);
  for (Index i = upper_rows; i + 1 < n; ++i) h(i, i + 1) = -0x1p16;
  const Scattered<double> spread(poisoned(h), BlockCyclic{{4, world_size(), world_rank()}, {}});
  const std::vector<Complex> shifts(1);
  Dense<Complex> b(n, 1);
  std::ranges::fill(b.entries, 1);
  for (const SweepMode sweep : {SweepMode::streamed, SweepMode::stationary}) {
    Dense<Complex> x(n, 1);
    const auto reports =
        solve_shifted(MPI_COMM_WORLD, Op::plain, spread.view(), shifts, {b.entries.data(), n, 1},
                      {x.entries.data(), n, 1}, {.tile = 8, .sweep = sweep});
    const double expected = std::ldexp(1.0, static_cast<int>(reports[0].exponent));
    EXPECT_GT(x(upper_rows, 0).real(), 0x1p559 * expected);
    for (Index i = 0; i < upper_rows; ++i) EXPECT_EQ(x(i, 0), expected) << i;
  }
}

TEST(Shares, CoverEveryEigenvalueEvenlyByCost) {
  std::mt19937 engine(2);
  for (int ranks = 1; ranks < 40; ranks += 3) {
    std::vector<Complex> values(draw_below(engine, 60));
    for (Complex& value : values) value = {1, static_cast<double>(draw_below(engine, 2))};
    Index next = 0;
    for (int rank = 0; rank < ranks; ++rank) {
      const Share share = share_of(values, rank, ranks);
      EXPECT_EQ(share.first, next);
      EXPECT_EQ(share.first_column, column_count(std::span(values).first(next)));
      EXPECT_EQ(share.columns, column_count(std::span(values).subspan(next, share.count)));
      EXPECT_LE(share.columns, (column_count(values) + ranks - 1) / ranks + 1);
      next += share.count;
    }
    EXPECT_EQ(next, std::ssize(values));
  }
}

}  // namespace
}  // namespace phsein::test
