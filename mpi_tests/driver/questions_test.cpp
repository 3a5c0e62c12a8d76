// The public Reduction: selections, dual vectors and shifted systems.
#include "phsein/driver.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/gathered.hpp"
#include "support/random_layout.hpp"
#include "support/stiff_families.hpp"

namespace phsein::test {
namespace {

using Kind = Selection::Kind;

template <class T>
class Questions : public testing::Test {};
TYPED_TEST_SUITE(Questions, Scalars, );

template <class T>
Reduction<T> reduction_of(const Dense<T>& a) {
  return reduce<T>(MPI_COMM_WORLD, {a.entries.data(), a.rows, a.cols});
}

/// The eigenvalues that pass the test, and for a real matrix their conjugates.
template <class T, class Test>
std::vector<Complex> those_where(std::span<const Complex> spectrum, Test test) {
  std::vector<Complex> found;
  std::ranges::copy_if(spectrum, std::back_inserter(found), [&](Complex value) {
    return test(value) || (is_real<T> && test(std::conj(value)));
  });
  return found;
}

template <class T>
void expect_modes(const Dense<T>& a, const Modes<T>& modes, const std::vector<Complex>& expected) {
  ASSERT_EQ(modes.values.size(), expected.size());
  EXPECT_LE(spectral_distance(modes.values, expected), 1e-11);
  const std::vector<Complex> values = one_of_each_pair<T>(modes.values);
  EXPECT_EQ(modes.right.cols, std::ssize(expected));
  EXPECT_LE(worst_residual(a, values, gathered(modes.right), false), 10);
  EXPECT_LE(worst_residual(a, values, gathered(modes.left), true), 10);
}

TYPED_TEST(Questions, PropertyRegionsAndListsInAnyLayout) {
  using T = TypeParam;
  std::mt19937 engine(3);
  for (const Index n : {0, 1, 2, 7, 31, 32, 60, 250}) {
    SCOPED_TRACE(n);
    const Dense<T> a = gaussian<T>(n, n, n);
    const Scattered<T> spread(a, random_layout(engine, n, n));
    const Reduction<T> reduction = reduce<T>(MPI_COMM_WORLD, spread.view());
    const std::vector<Complex> truth = n > 0 ? lapack_geev(a).spectrum : std::vector<Complex>();
    EXPECT_LE(spectral_distance(truth, reduction.spectrum()), 1e-11);
    const Complex z = gaussian<Complex>(1, 1, n)(0, 0);
    for (const double radius : {0.0, 2.5}) {
      expect_modes(a,
                   reduction.eig(Side::both, {.kind = Kind::disc, .target = z, .radius = radius}),
                   those_where<T>(truth, [&](Complex w) { return std::abs(w - z) <= radius; }));
    }
    const Selection box{.kind = Kind::box,
                        .lower_left = {z.real(), -HUGE_VAL},
                        .upper_right = {HUGE_VAL, z.imag()}};
    expect_modes(a, reduction.eig(Side::both, box), those_where<T>(truth, [&](Complex w) {
                   return w.real() >= z.real() && w.imag() <= z.imag();
                 }));
    if (n == 0) continue;
    const std::vector<Index> indices{n - 1, n / 2, n - 1};
    const std::span<const Complex> spectrum = reduction.spectrum();
    expect_modes(a, reduction.eig(Side::both, {.kind = Kind::indices, .indices = indices}),
                 those_where<T>(spectrum, [&](Complex w) {
                   return w == spectrum[n - 1] || w == spectrum[n / 2];
                 }));
  }
}

TEST(OneQuestion, HighestAndLowestGoByTheImaginaryPart) {
  Dense<Complex> a(3, 3);
  a.entries = {{0, 1}, 0, 0, 1, {5, -4}, 0, 1, 1, {-2, 3}};
  const Reduction<Complex> reduction(a.view());
  EXPECT_EQ(reduction.eig(Side::right, {Kind::highest, 2}).values,
            (std::vector<Complex>{{-2, 3}, {0, 1}}));
  EXPECT_EQ(reduction.eig(Side::left, {Kind::lowest, 1}).values[0], Complex(5, -4));
  Matrix real(3, 3);
  real.entries = {9, 0, 0, 0, 0, 2, 0, -2, 0};
  const Modes<double> modes = eig<double>(Side::right, real.view(), {Kind::lowest, 1});
  EXPECT_LE(spectral_distance(modes.values, std::vector<Complex>{{0, 2}, {0, -2}}), 1e-15);
  EXPECT_EQ(modes.left.cols, 0);
}

TEST(OneQuestion, AFilterIsCalledOnceAndDecidesForAllRanks) {
  Matrix a(6, 6);
  for (Index k = 0; k < 6; ++k) a(k, k) = static_cast<double>(k);
  int calls = 0;
  EigOptions options{.filter = [&](std::span<const Complex> spectrum) {
    ++calls;
    std::vector<bool> is_even(spectrum.size());
    std::transform(spectrum.begin(), spectrum.end(), is_even.begin(),
                   [](Complex w) { return std::lround(w.real()) % 2 == world_rank(); });
    return is_even;
  }};
  const auto ask = [&] {
    return eig<double>(MPI_COMM_WORLD, Side::right, {a.entries.data(), 6, 6}, {Kind::largest, 2},
                       options);
  };
  EXPECT_EQ(ask().values, (std::vector<Complex>{4, 2}));
  EXPECT_EQ(calls, world_rank() == 0 ? 1 : 0);
  options.filter = [](std::span<const Complex>) { return std::vector<bool>(5); };
  EXPECT_TRUE(rejects("an entry for each", ask));
  options.filter = [](std::span<const Complex>) -> std::vector<bool> {
    throw std::logic_error("no");
  };
  EXPECT_TRUE(throws(ErrorKind::other, "no", ask));
}

TEST(OneQuestion, BadQuestionsLeaveTheReductionUsable) {
  const Matrix a = gaussian(5, 5, 1);
  const Reduction<double> reduction = reduction_of(a);
  const auto rejected = [&](const char* words, const Selection& selection) {
    return rejects(words, [&] { reduction.eig(Side::right, selection); });
  };
  const std::array<Index, 1> beyond{world_rank() == 0 ? 5 : 0};
  EXPECT_TRUE(rejected("index 5", {.kind = Kind::indices, .indices = beyond}));
  EXPECT_TRUE(rejected("radius", {.kind = Kind::disc, .radius = not_a_number}));
  EXPECT_TRUE(rejected("lower bound", {.kind = Kind::box, .lower_left = 1}));
  EXPECT_TRUE(rejects("both sides", [&] { reduction.eig(Side::right, {}, {.dual = true}); }));
  EXPECT_EQ(reduction.eig(Side::right, {}).values.size(), 5U);
}

/// The largest entry of Y^H X - I in the rows that claim to be dual.
template <class T>
double miss_of_duality(const Modes<T>& modes) {
  const Dense<Complex> overlaps = product(every_vector(modes.left, modes.values),
                                          every_vector(modes.right, modes.values), true);
  double worst = 0;
  for (Index j = 0; j < overlaps.cols; ++j) {
    for (Index i = 0; i < overlaps.rows; ++i) {
      if (modes.dual[i]) worst = std::max(worst, std::abs(overlaps(i, j) - (i == j ? 1.0 : 0.0)));
    }
  }
  return worst;
}

TYPED_TEST(Questions, DualVectorsInvertTheRightOnes) {
  using T = TypeParam;
  const auto made = [](const Matrix& a) { return turned(converted<T>(a)); };
  for (const auto& [a, defective] : {std::pair{gaussian<T>(90, 90, 1), 0},
                                     {made(near_repeats(60, 0, 1)), 0},
                                     {made(near_repeats(60, 1e-9, 2)), 0},
                                     {made(hidden_jordan(20, 2, 1)), 2}}) {
    const Modes<T> modes = reduction_of(a).eig(Side::both, {}, {.dual = true});
    EXPECT_EQ(std::count(modes.dual.begin(), modes.dual.end(), false), defective);
    EXPECT_LE(miss_of_duality(modes), 1e-10);
  }
}

/// Balancing both permutes and rescales this matrix. The solution is D x, or x / D, so that all of
/// its entries are known to many digits.
TYPED_TEST(Questions, ShiftedSystemsHaveTheirKnownSolutions) {
  using T = TypeParam;
  const Index n = 250;
  const auto scale = [](Index i) { return std::ldexp(1, static_cast<int>(i * 7 % 30)); };
  Dense<T> even = gaussian<T>(n, n, 1);
  for (Index k = 0; k < n; ++k) even(k, 5) = even(9, k) = 0;
  Dense<T> a = even;
  for (Index k = 0; k < n * n; ++k) a.entries[k] *= 0x1p-80 * scale(k % n) / scale(k / n);
  const Reduction<T> reduction = reduction_of(a);
  const std::vector<Complex> shifts{0x1p-75, {0x1p-76, 0x1p-75}, {0, -0x1p-75}, -0x1p-74};
  const Dense<Complex> expected = gaussian<Complex>(n, 4, 2);
  Dense<Complex> complex_even(n, n);
  std::ranges::copy(even.entries, complex_even.entries.begin());
  for (const Op op : {Op::plain, Op::adjoint}) {
    const auto weight = [&](Index i) { return op == Op::plain ? scale(i) : 1 / scale(i); };
    Dense<Complex> b = product(complex_even, expected, op == Op::adjoint);
    for (Index k = 0; k < 4 * n; ++k) {
      const Complex shift = op == Op::plain ? shifts[k / n] : std::conj(shifts[k / n]);
      b.entries[k] = weight(k % n) * (0x1p-80 * b.entries[k] - shift * expected.entries[k]);
    }
    const Scattered<Complex> x(b, BlockCyclic{{3, world_size(), world_rank()}, {2, 1, 0}});
    for (const ShiftReport& report : reduction.solve_shifted(op, shifts, x.view(), x.view())) {
      EXPECT_TRUE(report.exponent == 0 && !report.singular && !report.inaccurate);
    }
    Dense<Complex> found = x.gathered();
    for (Index k = 0; k < 4 * n; ++k) found.entries[k] /= weight(k % n);
    EXPECT_LT(largest_difference(found, expected), 1e-6);
  }
}

TYPED_TEST(Questions, PropertyShiftedSystemsHaveSmallResidualsAtAnyScale) {
  using T = TypeParam;
  unsigned seed = 0;
  for (const auto& [name, unit] : hard_matrices<T>(40)) {
    SCOPED_TRACE(name);
    Dense<T> a = unit;
    std::ranges::reverse(a.entries);
    const auto norm = static_cast<double>(std::max(norm_one(a), norm_inf(a)));
    const Reduction<T> reduction = reduction_of(a);
    const std::vector<Complex> shifts{
        0, {norm / 9, norm / 7}, 1e300, {0, -1e-300}, reduction.spectrum()[++seed % 40]};
    const Dense<Complex> b = scaled(gaussian<Complex>(40, 1, seed), seed % 2 == 0 ? 1e-200 : 1e200);
    const Op op = seed % 3 == 0 ? Op::adjoint : Op::plain;
    Dense<Complex> x(40, 5);
    const std::vector<ShiftReport> reports =
        reduction.solve_shifted(op, shifts, {b.entries.data(), 40, 1}, {x.entries.data(), 40, 5});
    for (Index l = 0; l < 5; ++l) {
      const long double bound = 400 * eps * (static_cast<long double>(norm) + std::abs(shifts[l]));
      const long double found = residual(a, shifts[l], op == Op::adjoint, &x(0, l),
                                         b.entries.data(), reports[l].exponent);
      EXPECT_TRUE(found <= bound || (norm == 0 && reports[l].singular))
          << l << ": " << found / bound;
      EXPECT_FALSE(reports[l].inaccurate) << l;
    }
  }
}

TEST(OneQuestion, RealSystemsStayRealAndSingularOnesAreFlagged) {
  Matrix a(2, 2);
  a.entries = {1, 3, 0, 2};
  const Reduction<double> reduction(a.view());
  const std::vector<double> shifts{0, 2};
  Matrix x(2, 2, 1);
  const std::vector<ShiftReport> reports = reduction.solve_shifted(
      Op::plain, shifts, {x.entries.data(), 2, 1}, {x.entries.data(), 2, 2});
  EXPECT_NEAR(x(0, 0), 1, 1e-15);
  EXPECT_NEAR(x(1, 0), -1, 1e-15);
  EXPECT_TRUE(!reports[0].singular && reports[1].singular);
}

}  // namespace
}  // namespace phsein::test
