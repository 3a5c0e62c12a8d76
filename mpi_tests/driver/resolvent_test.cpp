// Resolvent norms and frequency responses across ranks. The Python tests have the hard matrices.
#include <cfenv>

#include "phsein/driver.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/gathered.hpp"
#include "support/random_layout.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

template <class T>
class Resolvents : public testing::Test {};
TYPED_TEST_SUITE(Resolvents, Scalars, );

/// z I - D A D^-1.
template <class T>
Dense<Complex> shifted_and_scaled(const Dense<T>& a, Complex z, std::span<const double> d) {
  Dense<Complex> result(a.rows, a.cols);
  for (Index j = 0; j < a.cols; ++j) {
    for (Index i = 0; i < a.rows; ++i) result(i, j) = (i == j ? z : 0) - a(i, j) * (d[i] / d[j]);
  }
  return result;
}

/// Some are equal, and some conjugate.
std::vector<Complex> points_with_twins(Index count) {
  std::vector<Complex> points = gaussian<Complex>(count, 1, 7).entries;
  for (Index l = 2; l < count; l += 3)
    points[l] = l % 2 == 0 ? std::conj(points[l - 2]) : points[0];
  return points;
}

/// The copy of H on each rank and the two distributed sweeps, with few systems at once.
Options random_resources(std::mt19937& engine) {
  detail::tuning.resolvent.systems_per_thread = 1 + draw_below(engine, 4);
  detail::tuning.cost.largest_replicated_order = 0;
  const int kind = draw_below(engine, 3);
  return {.workspace_limit = kind == 0 ? 0 : std::size_t{1} << 28U, .sweep = SweepMode(kind)};
}

TYPED_TEST(Resolvents, PropertyNormsAndVectorsInAnyLayout) {
  using T = TypeParam;
  const RestoresTuning restores;
  std::mt19937 engine(1);
  for (const auto& [n, count] : {std::pair{1, 4}, {2, 0}, {7, 1}, {20, 11}, {33, 7}}) {
    SCOPED_TRACE(n);
    const Dense<T> a = gaussian<T>(n, n, n);
    const Scattered<T> spread(a, random_layout(engine, n, n));
    const Reduction<T> reduction = reduce<T>(MPI_COMM_WORLD, spread.view());
    const std::vector<Complex> points = points_with_twins(count);
    std::vector<double> roots(n, 1);
    std::vector<double> weights;
    for (Index i = 0; n % 2 == 1 && i < n; ++i) {
      roots[i] = 1 + draw_below(engine, 9);
      weights.push_back(roots[i] * roots[i]);
    }
    const ResolventNorms found =
        reduction.resolvent_norm(points, {random_resources(engine), weights, true});
    Dense<Complex> forcing = gathered(found.forcing);
    Dense<Complex> response = gathered(found.response);
    ASSERT_EQ(std::pair(std::ssize(found.points), forcing.cols),
              std::pair(Index{count}, Index{count}));
    for (Index l = 0; l < count; ++l) {
      const Dense<Complex> matrix = shifted_and_scaled(a, points[l], roots);
      const double norm = found.points[l].norm;
      EXPECT_NEAR(norm * least_singular_value(matrix), 1, 1e-3);
      EXPECT_FALSE(found.points[l].singular || found.points[l].inaccurate);
      for (Index i = 0; i < n; ++i) {
        forcing(i, l) *= roots[i] / norm;
        response(i, l) *= roots[i];
      }
      EXPECT_LE(residual(matrix, 0, false, &response(0, l), &forcing(0, l)), 1e-12);
    }
  }
}

TYPED_TEST(Resolvents, PropertyResponsesInAnyLayout) {
  using T = TypeParam;
  const RestoresTuning restores;
  std::mt19937 engine(2);
  for (const auto& [n, inputs] : {std::pair{1, 1}, {3, 0}, {9, 2}, {9, 12}, {30, 3}}) {
    SCOPED_TRACE(n);
    Dense<T> a = gaussian<T>(n, n, n);
    for (Index j = 1; n == 9 && j < n; ++j) a(0, j) *= 1024;  // Balancing undoes that.
    const Dense<T> b = gaussian<T>(n, inputs, 1);
    const Scattered<T> spread_b(b, random_layout(engine, n, inputs));
    const Scattered<T> spread_c(identity<T>(n), random_layout(engine, n, n));
    const std::vector<Complex> shifts = points_with_twins(5);
    const FrequencyResponse g =
        reduce<T>(MPI_COMM_WORLD, {a.entries.data(), n, n})
            .frequency_response(shifts, spread_b.view(), spread_c.view(), random_resources(engine));
    ASSERT_EQ(std::ssize(g.values), 5 * n * inputs);
    for (Index k = 0; k < 5 * b.cols; ++k) {
      std::vector<Complex> source(&b(0, k % inputs), &b(0, k % inputs) + n);
      for (Complex& entry : source) entry = -entry;
      EXPECT_LE(
          residual(a, shifts[k / inputs], false, g[k / inputs].column(k % inputs), source.data()),
          100 * n * eps * norm_one(a));
    }
  }
}

/// Checks the responses of a rescaled A. Returns whether some took more than the one sweep.
bool repairs_responses(const Matrix& a) {
  const Index n = a.rows;
  const std::vector<Complex> shifts{{0.1, 0.01}, {0.1, 1}, {0.1, 30}};
  const Matrix b = gaussian(n, 1, 0);
  const Matrix c = identity<double>(n);
  const std::vector<Complex> source(b.entries.begin(), b.entries.end());
  const auto reduction = reduce<double>(MPI_COMM_WORLD, {a.entries.data(), n, n});
  EXPECT_TRUE(reduction.eig(Side::right, {}, {.vectors = false}).balanced);
  Profile profile;
  const FrequencyResponse g = reduction.frequency_response(
      shifts, {b.entries.data(), n, 1}, {c.entries.data(), n, n}, {.profile = &profile});
  for (Index l = 0; l < std::ssize(shifts); ++l) {
    EXPECT_LE(residual(scaled(a, -1), -shifts[l], false, g[l].data, source.data()),
              10 * n * eps * (norm_one(a) + std::abs(shifts[l])));
    EXPECT_FALSE(g.reports[l].inaccurate);
  }
  MPI_Allreduce(MPI_IN_PLACE, &profile.sweeps, 1, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
  return profile.sweeps > 1;
}

TEST(ResolventCalls, OnlyAResponseThatBalancingHasSpoiltIsSolvedAgain) {
  int repairs = 0;
  for (unsigned seed = 1; seed < 12; ++seed) {
    Matrix a = gaussian(30, 30, seed);
    for (Index i = 1; i < 30; ++i) a(i, 0) *= 64;
    EXPECT_FALSE(repairs_responses(a));
    // Balancing makes a nearly triangular matrix nearly diagonal, by enormous factors.
    for (Index j = 0; j < 30; ++j) {
      for (Index i = j + 1; i < 30; ++i) a(i, j) *= 1e-60;
    }
    repairs += repairs_responses(a) ? 1 : 0;
  }
  EXPECT_GT(repairs, 0);
}

TEST(ResolventCalls, NothingOverflowsOrIsInvalid) {
  Matrix jordan(40, 40);
  for (Index k = 1; k < 40; ++k) jordan(k - 1, k) = 1;
  const Matrix unit = identity<double>(40);
  const Matrix ones(40, 40, 1e300);
  std::vector<double> weights(40, 1e-300);
  weights[0] = 1e300;
  for (const double size : {1e-290, 1.0, 1e290}) {
    const Matrix a = scaled(jordan, size);
    const DistributedView<const double> view{a.entries.data(), 40, 40};
    for (const bool is_pencil : {false, true}) {
      const auto reduction =
          is_pencil ? reduce(MPI_COMM_WORLD, Pencil(view, {unit.entries.data(), 40, 40}))
                    : reduce(MPI_COMM_WORLD, view);
      const std::vector<Complex> points{0, size * 1e-10, is_pencil ? size * 1e18 : 1e308};
      std::feclearexcept(FE_ALL_EXCEPT);
      const Options serial{.threads = 1};
      const ResolventNorms norms = reduction.resolvent_norm(points, {serial, {}, true});
      reduction.resolvent_norm(points, {serial, weights, true});
      const FrequencyResponse g = reduction.frequency_response(
          points, {ones.entries.data(), 40, 1}, {ones.entries.data(), 1, 40}, serial);
      EXPECT_EQ(std::fetestexcept(FE_OVERFLOW | FE_INVALID | FE_DIVBYZERO), 0) << size << is_pencil;
      EXPECT_TRUE(norms.points[0].singular && norms.points[1].singular && g.reports[0].singular);
      EXPECT_NEAR(norms.points[2].norm * points[2].real(), 1, 1e-3);
      EXPECT_TRUE(g.reports[1].inaccurate);
      EXPECT_EQ(g.values[1].real(), std::numeric_limits<double>::max());
    }
  }
}

TEST(ResolventCalls, TheLimitThatAnErrorNamesIsEnough) {
  const Matrix a = gaussian(60, 60, 1);
  const auto reduction = reduce<double>(MPI_COMM_WORLD, {a.entries.data(), 60, 60});
  const std::vector<Complex> points = points_with_twins(9);
  std::vector<double> fractions;
  Options options{.threads = 1, .workspace_limit = 1, .progress = [&](double fraction) {
                    fractions.push_back(fraction);
                  }};
  int errors = 0;
  for (; errors < 3; ++errors) {
    try {
      reduction.resolvent_norm(points, {options});
      break;
    } catch (const Error& error) {
      const std::string message = error.what();
      EXPECT_NE(message.find(" is " + std::to_string(options.workspace_limit)), std::string::npos);
      options.workspace_limit = std::stoul(message.substr(message.rfind(' ')));
    }
  }
  EXPECT_EQ(errors, 2);  // One for the vectors, and one for the sweep.
  ASSERT_FALSE(fractions.empty());
  EXPECT_TRUE(std::ranges::is_sorted(fractions) && fractions.back() == 1);
}

TEST(ResolventCalls, RanksThatDisagreeAllGetTheError) {
  if (world_size() == 1) GTEST_SKIP() << "it takes two";
  const Matrix a = gaussian(4, 4, 1);
  const DistributedView<const double> view{a.entries.data(), 4, 4};
  const auto reduction = reduce(MPI_COMM_WORLD, view);
  const std::vector<Complex> own(1 + world_rank(), 1);
  const std::vector<double> weights(4, world_rank() + 1);
  EXPECT_TRUE(rejects("the points must be the same", [&] { reduction.resolvent_norm(own); }));
  EXPECT_TRUE(rejects("the weights", [&] { reduction.resolvent_norm({}, {.weights = weights}); }));
  EXPECT_TRUE(rejects("the shifts", [&] { reduction.frequency_response(own, view, view); }));
  const Matrix b(4, 1, world_rank());
  EXPECT_TRUE(rejects("b and c", [&] {
    reduction.frequency_response({}, {b.entries.data(), 4, 1}, view);
  }));
  EXPECT_TRUE(rejects("c has 3 columns", [&] {
    reduction.frequency_response({}, view, {a.entries.data(), 4, world_rank() == 0 ? 4 : 3});
  }));
}

}  // namespace
}  // namespace phsein::test
