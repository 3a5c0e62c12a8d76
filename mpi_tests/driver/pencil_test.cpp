// The generalized problem, against known answers and xGGEV.
#include <numbers>

#include "phsein/driver.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/gathered.hpp"
#include "support/random_layout.hpp"
#include "support/stiff_families.hpp"
#include "support/true_eigenpairs.hpp"

namespace phsein::test {
namespace {

template <class T>
class Pencils : public testing::Test {};
TYPED_TEST_SUITE(Pencils, Scalars, );

template <class T>
Dense<Complex> as_complex(const Dense<T>& a) {
  Dense<Complex> result(a.rows, a.cols);
  std::ranges::copy(a.entries, result.entries.begin());
  return result;
}

template <class T>
struct PencilCase {
  Dense<T> a;
  Dense<T> b;

  Pencil<T> view() const {
    return {{a.entries.data(), a.rows, a.cols}, {b.entries.data(), b.rows, b.cols}};
  }

  /// Finds all finite modes, and checks the promise for each.
  Modes<T> solved(const EigOptions& options = {}, Side side = Side::both) const {
    Modes<T> modes = eig(MPI_COMM_WORLD, side, view(), {}, options);
    expect_promise(modes);
    return modes;
  }

  void expect_promise(const Modes<T>& modes) const {
    EXPECT_TRUE(modes.report.all_converged());
    EXPECT_EQ(std::ssize(modes.spectrum) + modes.infinite, a.rows);
    for (const bool is_left : {false, true}) {
      const DistributedView<T>& packed = is_left ? modes.left : modes.right;
      if (packed.cols == 0) continue;
      const Dense<Complex> x = every_vector(packed, modes.values);
      const Dense<Complex> ax = product(as_complex(a), x, is_left);
      const Dense<Complex> bx = product(as_complex(b), x, is_left);
      for (Index j = 0; j < x.cols; ++j) {
        const Complex value = is_left ? std::conj(modes.values[j]) : modes.values[j];
        long double squares = 0;
        long double length = 0;
        for (Index i = 0; i < x.rows; ++i) {
          squares += std::norm(std::complex<long double>(ax(i, j) - value * bx(i, j)));
          length += std::norm(std::complex<long double>(x(i, j)));
        }
        EXPECT_LE(std::sqrt(squares / length),
                  10 * a.rows * eps * (norm_one(a) + std::abs(value) * norm_one(b)))
            << value;
      }
    }
  }

  /// P A Q and P B Q for dense P and Q. Their rows and columns span so many decades.
  PencilCase mixed(unsigned seed, double decades = 0) const {
    const Index n = a.rows;
    const auto basis = [&](unsigned own_seed, bool by_rows) {
      Dense<T> p = scaled(gaussian<T>(n, n, own_seed), 0.4 / std::sqrt(n));
      for (Index k = 0; k < n; ++k) p(k, k) += 1;
      for (Index k = 0; k < n * n; ++k) {
        p.entries[k] *= std::pow(10, decades * std::sin(by_rows ? k % n : k / n) / 2);
      }
      return p;
    };
    const Dense<T> p = basis(2 * seed, true);
    const Dense<T> q = basis(2 * seed + 1, false);
    return {product(product(p, a), q), product(product(p, b), q)};
  }
};

/// Weierstrass's form: the matrix F beside so many Jordan blocks at infinity, of the size `index`.
template <class T>
PencilCase<T> with_constraints(const Dense<T>& f, Index blocks, Index index) {
  const Index n = f.rows + blocks * index;
  PencilCase<T> problem{identity<T>(n), Dense<T>(n, n)};
  for (Index j = 0; j < f.rows; ++j) {
    std::copy_n(&f(0, j), f.rows, &problem.a(0, j));
    problem.b(j, j) = 1;
  }
  for (Index k = 0; k < blocks * index; ++k) {
    if (k % index > 0) problem.b(f.rows + k - 1, f.rows + k) = 1;
  }
  return problem;
}

template <class T>
Dense<T> diagonal_of(std::span<const Complex> values) {
  Dense<T> f(std::ssize(values), std::ssize(values));
  for (Index k = 0; k < f.rows; ++k) f(k, k) = values[k].real();
  return f;
}

double distance_to(std::span<const Complex> values, Complex point) {
  return std::abs(values[nearest_to(point, values)] - point);
}

Index count_of(const EigResult& result, bool (*test)(const Cluster&)) {
  return std::ranges::count_if(result.report.clusters, test);
}
bool is_repeated(const Cluster& cluster) { return cluster.size > 1; }
bool is_defective(const Cluster& cluster) { return cluster.defective; }

TYPED_TEST(Pencils, PropertyConstraintsOfAnyIndexInAnyBasisAndLayout) {
  using T = TypeParam;
  std::mt19937 engine(world_size());
  for (unsigned seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const Index finite = seed == 29 ? 200 : 1 + draw_below(engine, 40);
    const Index index = seed % 5;
    const Index blocks = seed == 22 ? 66 : 1 + draw_below(engine, 12);
    const Dense<T> f = gaussian<T>(finite, finite, seed);
    const double scale = seed % 4 == 0 ? 0x1p300 : 1;
    PencilCase<T> problem = with_constraints(f, blocks, index);
    if (seed % 3 > 0) problem = problem.mixed(seed, seed % 3 == 1 ? 0 : 14);
    problem.b = scaled(problem.b, scale);
    const Index n = problem.a.rows;
    const Scattered<T> a(problem.a, random_layout(engine, n, n));
    const Scattered<T> b(problem.b, random_layout(engine, n, n));
    const Side side = std::array{Side::right, Side::left, Side::both}[draw_below(engine, 3)];
    Modes<T> modes = eig(MPI_COMM_WORLD, side, Pencil<T>(a.view(), b.view()), {});
    problem.expect_promise(modes);
    ASSERT_EQ(modes.infinite, blocks * index);
    EXPECT_EQ(count_of(modes, is_repeated), 0);
    EXPECT_EQ(std::ranges::count(modes.ill_conditioned, true), 0);
    for (Complex& value : modes.values) value *= scale;
    EXPECT_LE(spectral_distance(modes.values, lapack_geev(f).spectrum), 1e-8);
  }
}

/// A rod's zeros are the modes of the cells before its heater and behind its sensor. With the
/// heater at the end the permutation finds the chain between them, and otherwise the staircase.
TYPED_TEST(Pencils, PropertyALongChainIsCountedInAnyLayout) {
  using T = TypeParam;
  const Index n = 150;
  std::mt19937 engine(world_size());
  for (const auto& [heater, sensor] : {std::pair<Index, Index>{0, 79}, {4, 143}}) {
    PencilCase<T> problem{Dense<T>(n + 1, n + 1), identity<T>(n + 1)};
    for (Index k = 0; k < n; ++k) problem.a(k, k) = -2;
    for (Index k = 1; k < n; ++k) problem.a(k, k - 1) = problem.a(k - 1, k) = 1;
    problem.a(heater, n) = problem.a(n, sensor) = 1;
    problem.b(n, n) = 0;
    std::vector<Complex> zeros;
    for (const Index cells : {heater, n - 1 - sensor}) {
      for (Index k = 1; k <= cells; ++k)
        zeros.emplace_back(2 * std::cos(std::numbers::pi * static_cast<double>(k) /
                                        static_cast<double>(cells + 1)) -
                           2);
    }
    const Scattered<T> a(problem.a, random_layout(engine, n + 1, n + 1));
    const Scattered<T> b(problem.b, random_layout(engine, n + 1, n + 1));
    const Modes<T> modes = eig(MPI_COMM_WORLD, Side::both, Pencil<T>(a.view(), b.view()), {});
    problem.expect_promise(modes);
    ASSERT_EQ(modes.infinite, sensor - heater + 2);
    EXPECT_LE(spectral_distance(modes.values, zeros), 1e-10);
    EXPECT_FALSE(modes.second_reduction);
  }
}

TYPED_TEST(Pencils, AgreeWithQzForAnyRankAndConditionOfB) {
  using T = TypeParam;
  const Index n = 60;
  Dense<T> graded = identity<T>(n);
  for (Index k = 0; k < n; ++k) graded(k, k) = std::pow(0.7, k);
  const Dense<T> a = gaussian<T>(n, n, 1);
  for (const auto& [b, rank] : {std::pair{identity<T>(n), n},
                                {gaussian<T>(n, n, 2), n},
                                {PencilCase<T>{a, graded}.mixed(1).b, n},
                                {product(gaussian<T>(n, 25, 3), gaussian<T>(25, n, 4)), 25}}) {
    const Modes<T> modes = PencilCase<T>{a, b}.solved();
    ASSERT_EQ(modes.infinite, n - rank);
    for (const Complex value : lapack_ggev(a, b)) {
      if (std::abs(value) > 1e12) continue;
      // Both methods have errors that grow with the square of the eigenvalue.
      EXPECT_LE(distance_to(modes.values, value), 1e-12 * (1 + std::norm(value)));
    }
  }
}

TYPED_TEST(Pencils, RepeatedAndDefectiveEigenvaluesGetTheirFlags) {
  using T = TypeParam;
  const std::vector<Complex> values{1, 1, 1, 2, 3, 3, -4, 0, 0};
  for (unsigned seed = 0; seed < 8; ++seed) {
    Dense<T> f = diagonal_of<T>(values);
    f(4, 5) = seed % 2;
    const PencilCase<T> problem = with_constraints(f, 2, seed / 2).mixed(seed);
    const Modes<T> modes = problem.solved({.dual = true});
    EXPECT_LE(spectral_distance(modes.values, values), 1e-6);
    EXPECT_EQ(count_of(modes, is_repeated), 7);
    EXPECT_EQ(count_of(modes, is_defective), 2 * (seed % 2));
    EXPECT_EQ(std::ranges::count(modes.dual, false), 2 * (seed % 2));
    if (seed % 2 == 1) continue;
    const Dense<Complex> images =
        product(as_complex(problem.b), every_vector(modes.right, modes.values));
    EXPECT_LE(largest_difference(product(every_vector(modes.left, modes.values), images, true),
                                 identity<Complex>(9)),
              1e-10);
  }
}

/// The ratio of these matrices is 1, so each of the first shifts is an eigenvalue.
TEST(OnePencil, AShiftThatIsAnEigenvalueIsPassedOver) {
  const std::vector<Complex> values{0.7391, -1.9132, 4.3714, 1, 1, 1, 1};
  const PencilCase<double> problem{diagonal_of<double>(values), identity<double>(7)};
  EXPECT_LE(spectral_distance(problem.solved().values, values), 1e-14);
}

/// A chain of masses with the damping D = K / 10, linearised. Each mode of K gives a quadratic.
TEST(OnePencil, AQuadraticProblemIsPolishedToItsKnownRoots) {
  const Index m = 20;
  PencilCase<double> problem{Matrix(2 * m, 2 * m), identity<double>(2 * m)};
  std::vector<Complex> roots;
  for (Index k = 0; k < m; ++k) {
    problem.a(k, m + k) = 1;
    problem.b(m + k, m + k) = 4;
    for (Index l = std::max<Index>(k - 1, 0); l <= std::min(k + 1, m - 1); ++l) {
      problem.a(m + k, l) = k == l ? -20 : 10;
      problem.a(m + k, m + l) = k == l ? -2 : 1;
    }
    const double stiffness =
        40 * std::pow(std::sin(static_cast<double>(k + 1) * std::numbers::pi / 42), 2);
    roots.push_back((-stiffness / 10 + std::sqrt(Complex(stiffness * (stiffness / 100 - 16)))) /
                    8.0);
    roots.push_back(std::conj(roots.back()));
  }
  const Modes<double> plain = problem.solved();
  for (Index j = 0; j < 2 * m; ++j) {
    EXPECT_LE(distance_to(roots, plain.values[j]), 10 * plain.error_estimates[j]);
  }
  EXPECT_LE(spectral_distance(problem.solved({.polish = true}).values, roots, true), 8 * eps);
}

TEST(OnePencil, TheLowModesOfAStiffBeamKeepTheirDigits) {
  const PencilCase<double> problem{clamped_beam(255), identity<double>(255)};
  const Modes<double> modes = problem.solved({}, Side::right);
  EXPECT_EQ(modes.infinite + count_of(modes, is_repeated), 0);
  EXPECT_NEAR(modes.values.back().real() / lowest_beam_mode, 1, 1e-8);
}

TEST(OnePencil, HopelessEigenvaluesAreFlaggedAndNotCalledInfinite) {
  const Modes<double> modes =
      PencilCase<double>{skin_chain(150, 1.5, 0.5), identity<double>(150)}.solved();
  EXPECT_EQ(std::ranges::count(modes.ill_conditioned, true), 150);
}

TYPED_TEST(Pencils, EitherMatrixMayBeZero) {
  const Dense<TypeParam> full = gaussian<TypeParam>(6, 6, 1);
  const Dense<TypeParam> zero(6, 6);
  EXPECT_EQ((PencilCase<TypeParam>{full, zero}.solved().infinite), 6);
  const Modes<TypeParam> modes = PencilCase<TypeParam>{zero, full}.solved();
  EXPECT_EQ(modes.values, std::vector<Complex>(6));
  EXPECT_EQ(count_of(modes, is_defective), 0);
}

TYPED_TEST(Pencils, BadOnesGetAnErrorThatNamesTheCause) {
  using T = TypeParam;
  for (unsigned seed = 0; seed < 9; ++seed) {
    // With k zero columns in all but k - 1 rows, the determinant is zero for every lambda.
    const Index n = 4 + 9 * seed;
    const Index k = std::array{Index{1}, n / 2, n}[seed % 3];
    PencilCase<T> problem{gaussian<T>(n, n, seed), gaussian<T>(n, n, seed + 20)};
    for (Index j = 0; j < k; ++j) {
      for (Index i = k - 1; i < n; ++i) problem.a(i, j) = problem.b(i, j) = 0;
    }
    if (seed > 2) problem = problem.mixed(seed);
    EXPECT_TRUE(
        throws(ErrorKind::singular_pencil, "pencil is singular", [&] { problem.solved(); }));
  }
  PencilCase<T> problem{identity<T>(4), identity<T>(3)};
  EXPECT_TRUE(rejects("but B is 3 x 3", [&] { problem.solved(); }));
  problem.b = Dense<T>(4, 4, world_rank() == 0 ? HUGE_VAL : 0);
  EXPECT_TRUE(throws(ErrorKind::non_finite_matrix, "in B", [&] { problem.solved(); }));
}

TYPED_TEST(Pencils, ShiftedSystemsHaveTheirKnownSolutions) {
  using T = TypeParam;
  const PencilCase<T> problem = with_constraints(gaussian<T>(30, 30, 1), 5, 2).mixed(1);
  const Reduction<T> reduction = reduce(MPI_COMM_WORLD, problem.view());
  const std::vector<Complex> shifts{0, {1, -2}, 30};
  const Dense<Complex> expected = gaussian<Complex>(40, 3, 2);
  for (const bool is_adjoint : {false, true}) {
    Dense<Complex> x = product(as_complex(problem.a), expected, is_adjoint);
    const Dense<Complex> of_b = product(as_complex(problem.b), expected, is_adjoint);
    for (Index k = 0; k < 120; ++k) {
      x.entries[k] -= (is_adjoint ? std::conj(shifts[k / 40]) : shifts[k / 40]) * of_b.entries[k];
    }
    const DistributedView<Complex> view{x.entries.data(), 40, 3};
    reduction.solve_shifted(is_adjoint ? Op::adjoint : Op::plain, shifts, view, view);
    EXPECT_LE(largest_difference(x, expected), 1e-9);
  }
}

}  // namespace
}  // namespace phsein::test
