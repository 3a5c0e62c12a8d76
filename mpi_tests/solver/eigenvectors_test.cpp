#include <random>

#include "support/expect.hpp"
#include "support/families.hpp"

namespace phsein::test {
namespace {

template <class T = double>
struct GaussianProblem {
  Dense<T> h;
  std::vector<Complex> values;

  explicit GaussianProblem(Index n, unsigned seed = 1)
      : h(gaussian_hessenberg<T>(n, seed)), values(one_of_each_pair<T>(qr_eigenvalues(h))) {}
};

TEST(Eigenvectors, KnownAnswer) {
  Matrix h(3, 3);
  h.entries = {0, 1, 0, -1, 0, 0, 0, 5, 2};  // Eigenvalues i, -i and 2.
  const std::vector<Complex> values{2, {0, 1}};
  const Solution solution(h, values);
  const double third = std::sqrt(1.0 / 6);
  const double half = std::sqrt(0.5);
  Matrix right(3, 3);
  right.entries = {-third, 2 * third, third, half, 0, 0, 0, -half, 0};
  EXPECT_LT(largest_difference(solution.right, right), 1e-14);
  EXPECT_NEAR(solution.left(2, 0), 1, 1e-14);
}

template <class T>
class EigenvectorsOfEitherType : public testing::Test {};
TYPED_TEST_SUITE(EigenvectorsOfEitherType, Scalars, );

TYPED_TEST(EigenvectorsOfEitherType, PropertyAnyOrderSizeAndSchedule) {
  using T = TypeParam;
  std::mt19937 engine(7);
  const auto below = [&](unsigned bound) { return static_cast<Index>(engine() % bound); };
  for (unsigned trial = 0; trial < 120; ++trial) {
    SCOPED_TRACE(trial);
    GaussianProblem<T> problem(1 + (trial < 10 ? trial : below(110)), trial);
    std::vector<Complex>& values = problem.values;
    std::shuffle(values.begin(), values.end(), engine);
    values.resize(1 + below(values.size()));
    for (Complex& value : values) value = below(2) == 0 || !is_real<T> ? value : std::conj(value);
    const Options options{
        .tile = below(50), .batch = below(80), .threads = static_cast<int>(1 + below(4))};
    const Solution solution(problem.h, values, {.solver = options});
    EXPECT_TRUE(solution.report.all_converged());
    EXPECT_LE(solution.worst(problem.h, values), 10);
    expect_normalized(solution.right, values);
    expect_normalized(solution.left, values);
    const Solution by_default(problem.h, values);
    EXPECT_LT(largest_difference(solution.right, by_default.right), 1e-9);
    EXPECT_LT(largest_difference(solution.left, by_default.left), 1e-9);
  }
}

// With many columns a CPU with AVX-512 takes the packed sweep, unless a batch is given.
TYPED_TEST(EigenvectorsOfEitherType, PropertyManyColumnsOnEitherSchedule) {
  using T = TypeParam;
  std::mt19937 engine(8);
  const auto below = [&](unsigned bound) { return static_cast<Index>(engine() % bound); };
  for (unsigned trial = 0; trial < 8; ++trial) {
    SCOPED_TRACE(trial);
    Dense<T> h = gaussian_hessenberg<T>(trial < 2 ? 330 : 80 + below(70), trial);
    for (Index i = 1; i < h.rows; ++i) h(i, i - 1) *= below(90) == 0 ? 0 : 1;
    std::vector<Index> positions;
    std::vector<Complex> values = one_of_each_pair<T>(qr_eigenvalues(h), &positions);
    values.erase(values.begin(), values.end() - std::min<Index>(std::ssize(values), 70));
    positions.erase(positions.begin(), positions.end() - std::ssize(values));
    const Options options{.tile = trial == 0 ? 300 : below(2) * below(40),
                          .threads = static_cast<int>(1 + below(6))};
    const Solution solution(h, values, {.solver = options, .positions = positions});
    const Solution in_batches(h, values, {.solver = {.batch = 64}, .positions = positions});
    EXPECT_TRUE(solution.report.all_converged());
    EXPECT_LT(largest_difference(solution.right, in_batches.right), 1e-9);
    EXPECT_LT(largest_difference(solution.left, in_batches.left), 1e-9);
  }
}

TYPED_TEST(EigenvectorsOfEitherType, DefaultTilesAndWideBatches) {
  using T = TypeParam;
  const GaussianProblem<T> problem(is_real<T> ? 530 : 300);
  const Solution solution(problem.h, problem.values);
  EXPECT_TRUE(solution.report.all_converged());
  EXPECT_LE(solution.worst(problem.h, problem.values), 1.1);
}

TEST(Eigenvectors, KnownAnswerOfAComplexMatrix) {
  Dense<Complex> h(2, 2);
  h.entries = {0, {0, 1}, {0, -1}, 0};  // Pauli's second matrix.
  const std::vector<Complex> values{1, -1};
  const Solution solution(h, values);
  const double half = std::sqrt(0.5);
  Dense<Complex> expected(2, 2);
  expected.entries = {half, {0, half}, half, {0, -half}};
  EXPECT_LT(largest_difference(solution.right, expected), 1e-15);
  EXPECT_LT(largest_difference(solution.left, expected), 1e-15);
  h(0, 1) = {0, not_a_number};
  EXPECT_TRUE(throws(ErrorKind::non_finite_matrix, "in H", [&] { Solution(h, values); }));
}

TEST(Eigenvectors, EmptyProblems) {
  EXPECT_TRUE(eigenvectors(Side::both, {}, {}, {}, {}).right.empty());
  EXPECT_TRUE(eigenvectors(Side::left, frank(5).view(), {}, {}, {nullptr, 5, 0}).left.empty());
}

TEST(Eigenvectors, RefinementRescuesTheAllOnesStart) {
  const Matrix h = frank(30);
  const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h));
  Matrix right(30, column_count(values), 1);
  const Report report = eigenvectors(Side::right, h.view(), values, right.view(), {},
                                     {.solver = {.tile = 7}, .user_starts = true});
  EXPECT_TRUE(report.all_converged());
  EXPECT_GE(std::count_if(report.right.begin(), report.right.end(),
                          [](const VectorReport& vector) { return vector.solves == 3; }),
            5);
  EXPECT_LE(worst_residual(h, values, right, false), 1);
}

TYPED_TEST(EigenvectorsOfEitherType, TargetResidualForcesRefinement) {
  using T = TypeParam;
  const GaussianProblem<T> problem(90);
  const Solution solution(problem.h, problem.values,
                          {.solver = {.tile = 16}, .target_residual = 1e-300});
  for (const VectorReport& vector : solution.report.left) EXPECT_EQ(vector.solves, 3);
  EXPECT_LE(solution.worst(problem.h, problem.values), 0.1);
}

TEST(Eigenvectors, UserStartChoosesWithinAnEigenspace) {
  Matrix h(2, 2);
  h.entries = {1, 0, 0, 1};
  const std::vector<Complex> values{1, 1};
  Matrix right(2, 2);
  right.entries = {3e300, 4e300, 0, 0};  // A zero start is replaced.
  eigenvectors(Side::right, h.view(), values, right.view(), {}, {.user_starts = true});
  EXPECT_NEAR(right(0, 0), 0.6, 1e-15);
  EXPECT_NEAR(right(1, 0), 0.8, 1e-15);
  expect_normalized(right, values);
}

TYPED_TEST(EigenvectorsOfEitherType, NonEigenvaluesFailAloneAndQuickly) {
  using T = TypeParam;
  const GaussianProblem<T> problem(100);
  for (const Complex impostor : {Complex(0.123, 0), Complex(0.1, 0.2), Complex(1e308, -1e308)}) {
    std::vector<Complex> values = problem.values;
    values.insert(values.begin() + 5, impostor);
    Solution solution(problem.h, values, {.solver = {.tile = 32}});
    for (const auto* reports : {&solution.report.right, &solution.report.left}) {
      for (std::size_t l = 0; l < values.size(); ++l) EXPECT_EQ((*reports)[l].converged, l != 5);
      EXPECT_LE((*reports)[5].solves, 9);
      EXPECT_GT((*reports)[5].residual, 1e-6);
    }
    const Dense<Complex> right = unpack(solution.right, values);
    for (Index l = 0; l < right.cols; ++l) {
      if (l == 5) continue;
      EXPECT_LT(residual(problem.h, values[l], false, &right(0, l)), 1e-11);
    }
    for (Index i = 0; i < right.rows; ++i) EXPECT_EQ(right(i, 5), Complex());
  }
}

TYPED_TEST(EigenvectorsOfEitherType, ReportedResidualIsTheTrueOne) {
  using T = TypeParam;
  GaussianProblem<T> problem(80);
  const double unit = 80 * eps * static_cast<double>(norm_inf(problem.h));
  for (Complex& value : problem.values) value += 5 * unit;
  const Solution solution(problem.h, problem.values);
  const Dense<Complex> right = unpack(solution.right, problem.values);
  for (Index l = 0; l < right.cols; ++l) {
    EXPECT_NEAR(solution.report.right[l].residual,
                static_cast<double>(residual(problem.h, problem.values[l], false, &right(0, l))),
                0.05 * unit);
  }
}

TYPED_TEST(EigenvectorsOfEitherType, WrongPositionsCostOnlyTime) {
  using T = TypeParam;
  Dense<T> h = random_hessenberg<T>(20, 3);
  h(10, 9) = 0;
  const std::vector<Complex> values = one_of_each_pair<T>(qr_eigenvalues(h));
  const std::vector<Index> positions(values.size(), 0);
  const Solution solution(h, values, {.positions = positions});
  EXPECT_TRUE(solution.report.all_converged());
  EXPECT_LE(solution.worst(h, values), 10);
}

TEST(Eigenvectors, WorkspaceLimitIsMetInGroups) {
  const GaussianProblem problem(150);
  Profile profile;
  const Solution capped(
      problem.h, problem.values,
      {.solver = {.tile = 32, .threads = 2, .workspace_limit = 120000, .profile = &profile}});
  EXPECT_LE(profile.workspace_bytes, 120000U);
  EXPECT_GE(profile.sweeps, 8);
  EXPECT_LT(largest_difference(capped.right, Solution(problem.h, problem.values).right), 1e-9);
  EXPECT_TRUE(throws(ErrorKind::out_of_memory, "needs at least", [&] {
    Solution(problem.h, problem.values, {.solver = {.workspace_limit = 100}});
  }));
}

TEST(Eigenvectors, ProgressRisesToOneAndMayThrow) {
  const GaussianProblem problem(100);
  for (const Index batch : {0, 48}) {
    std::vector<double> seen;
    Options options{
        .tile = 2, .batch = batch, .threads = 3, .progress = [&](double f) { seen.push_back(f); }};
    const Solution solution(problem.h, problem.values, {.solver = options});
    ASSERT_GT(seen.size(), 10U);
    EXPECT_TRUE(std::is_sorted(seen.begin(), seen.end()));
    EXPECT_GE(seen.front(), 0);
    EXPECT_EQ(seen.back(), 1);
    options.progress = [](double) { throw std::logic_error("stop"); };
    EXPECT_TRUE(throws(ErrorKind::other, "stop",
                       [&] { Solution(problem.h, problem.values, {.solver = options}); }));
  }
}

TEST(Eigenvectors, BadInputIsRejectedBeforeAnythingIsWritten) {
  Matrix h = frank(6);
  Matrix x(6, 2, 7);
  std::vector<Complex> values{{1, 1}};
  const auto call = [&](MatrixView<const double> input, MatrixView<double> left,
                        const EigenvectorOptions& options = {}) {
    return [=, &x, &values] { eigenvectors(Side::both, input, values, x.view(), left, options); };
  };
  const std::vector<Index> outside{6};
  double* const data = x.entries.data();
  EXPECT_TRUE(rejects("square", call({h.entries.data(), 6, 5}, x.view())));
  EXPECT_TRUE(rejects("leading dimension", call({h.entries.data(), 6, 6, 5}, x.view())));
  EXPECT_TRUE(rejects("null", call({nullptr, 6, 6}, x.view())));
  EXPECT_TRUE(rejects("left vectors is 6 x 1", call(h.view(), {data, 6, 1})));
  EXPECT_TRUE(rejects("tile", call(h.view(), x.view(), {.solver = {.tile = -1}})));
  EXPECT_TRUE(rejects("positions", call(h.view(), x.view(), {.positions = outside})));
  for (const double bad : {not_a_number, HUGE_VAL}) {
    h(5, 4) = bad;
    const NoTrappedExceptions guard;
    EXPECT_TRUE(throws(ErrorKind::non_finite_matrix, "in H", call(h.view(), x.view())));
  }
  values[0] = {1, not_a_number};
  EXPECT_TRUE(rejects("eigenvalues", call(h.view(), x.view())));
  EXPECT_EQ(x.entries, std::vector<double>(12, 7));
}

}  // namespace
}  // namespace phsein::test
