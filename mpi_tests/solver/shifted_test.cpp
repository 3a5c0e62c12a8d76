#include "phsein/shifted.hpp"

#include <random>

#include "support/expect.hpp"
#include "support/families.hpp"

namespace phsein::test {
namespace {

using Wide = std::complex<long double>;

/// Gaussian elimination with partial pivoting on the dense matrix, in long double.
template <class S>
std::vector<Wide> reference_solution(const Dense<S>& h, Complex shift, Op op, const Complex* b) {
  const Index n = h.rows;
  Dense<Wide> a(n, n + 1);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j)
      a(i, j) = op == Op::plain ? Wide(h(i, j)) : std::conj(Wide(h(j, i)));
    a(i, i) -= Wide(op == Op::plain ? shift : std::conj(shift));
    a(i, n) = b[i];
  }
  for (Index k = 0; k < n; ++k) {
    Index pivot = k;
    for (Index i = k; i < n; ++i) pivot = std::norm(a(i, k)) > std::norm(a(pivot, k)) ? i : pivot;
    for (Index j = k; j <= n; ++j) std::swap(a(k, j), a(pivot, j));
    for (Index i = k + 1; i < n; ++i) {
      if (a(i, k) == Wide()) continue;
      const Wide factor = a(i, k) / a(k, k);
      for (Index j = k; j <= n; ++j) a(i, j) -= factor * a(k, j);
    }
  }
  std::vector<Wide> x(n);
  for (Index i = n - 1; i >= 0; --i) {
    x[i] = a(i, n);
    for (Index j = i + 1; j < n; ++j) x[i] -= a(i, j) * x[j];
    x[i] /= a(i, i);
  }
  return x;
}

template <class T>
std::vector<Complex> complex_column(const Dense<T>& a, Index j) {
  return {&a(0, j), &a(0, j) + a.rows};
}

/// In units of eps (||H|| + |shift|).
template <class S, class T>
double backward_error(const Dense<S>& h, Op op, T shift, const Dense<T>& b, const Dense<T>& x,
                      Index l, ShiftReport report) {
  return static_cast<double>(residual(h, shift, op == Op::adjoint, complex_column(x, l).data(),
                                      complex_column(b, b.cols == 1 ? 0 : l).data(),
                                      report.exponent) /
                             (eps * (norm_inf(h) + std::abs(Wide(shift)))));
}

template <class Types>
class Shifted : public testing::Test {};
/// The type of H, and that of the shifts.
using ShiftTypes = testing::Types<std::pair<double, double>, std::pair<double, Complex>,
                                  std::pair<Complex, Complex>>;
TYPED_TEST_SUITE(Shifted, ShiftTypes, );

TYPED_TEST(Shifted, PropertyAgreesWithLongDoubleElimination) {
  using S = typename TypeParam::first_type;
  using T = typename TypeParam::second_type;
  std::mt19937 engine(11);
  const auto below = [&](unsigned bound) { return static_cast<Index>(engine() % bound); };
  for (unsigned trial = 0; trial < 100; ++trial) {
    SCOPED_TRACE(trial);
    const Index n = 1 + (trial < 6 ? trial : below(90));
    const Index count = 1 + below(70);
    Dense<S> h = gaussian_hessenberg<S>(n, trial);
    for (Index i = 1; i < n; ++i) h(i, i - 1) *= below(30) == 0 ? 0 : 1;
    const Op op = below(2) == 0 ? Op::plain : Op::adjoint;
    const std::vector<T> shifts = gaussian<T>(count, 1, trial + 1000).entries;
    const Dense<T> b = gaussian<T>(n, below(3) == 0 ? 1 : count, trial + 2000);
    const Options options{
        .tile = below(50), .batch = below(140), .threads = static_cast<int>(1 + below(4))};
    const Dense<S> input = poisoned(h);
    Dense<T> x(n, count);
    const auto reports =
        trial % 2 == 0
            ? solve_shifted(op, input.view(), std::span(shifts), b.view(), x.view(), options)
            : ShiftedFactorization<T>(op, input.view(), shifts, options).solve(b.view(), x.view());
    for (Index l = 0; l < count; ++l) {
      EXPECT_EQ(reports[l].exponent, 0);
      EXPECT_FALSE(reports[l].singular);
      EXPECT_LE(backward_error(h, op, shifts[l], b, x, l, reports[l]), 4);
    }
    const std::vector<Wide> exact =
        reference_solution(h, shifts[0], op, complex_column(b, 0).data());
    long double size = 0;
    for (const Wide entry : exact) size = std::max(size, std::abs(entry));
    for (Index i = 0; i < n; ++i) EXPECT_LT(std::abs(Wide(x(i, 0)) - exact[i]), 1e-10 * size);
  }
}

TYPED_TEST(Shifted, AnyScaleOfMatrixShiftAndRightHandSide) {
  using S = typename TypeParam::first_type;
  using T = typename TypeParam::second_type;
  const std::vector<double> scales{0, 1e-310, 1e-300, 1e-30, 1, 1e30, 1e300, 1e307};
  for (const double h_scale : scales) {
    const Dense<S> h = scaled(gaussian_hessenberg<S>(25, 3), h_scale);
    std::vector<T> shifts = gaussian<T>(std::ssize(scales) - 1, 1, 4).entries;
    for (std::size_t l = 0; l < shifts.size(); ++l) shifts[l] *= scales[l + 1];
    for (const double b_scale : std::span(scales).subspan(1)) {
      Dense<T> b = gaussian<T>(25, 1, 5);
      for (T& entry : b.entries) entry *= b_scale;
      Dense<T> x(25, std::ssize(shifts));
      const NoTrappedExceptions guard;
      const auto reports = solve_shifted(Op::adjoint, h.view(), std::span<const T>(shifts),
                                         b.view(), x.view(), {.tile = 6});
      for (Index l = 0; l < x.cols; ++l) {
        EXPECT_LE(backward_error(h, Op::adjoint, shifts[l], b, x, l, reports[l]), 4)
            << h_scale << " " << b_scale << " " << l;
      }
    }
  }
}

TYPED_TEST(Shifted, SingularShiftIsFlaggedAlone) {
  using S = typename TypeParam::first_type;
  using T = typename TypeParam::second_type;
  Dense<S> h = random_hessenberg<S>(40, 6);
  h(20, 19) = h(22, 21) = 0;
  h(20, 20) = h(21, 21) = 3;  // Eigenvalues 3 +- 2i, or 5 and 1.
  h(21, 20) = 2;
  h(20, 21) = is_real<T> ? 2 : -2;
  std::vector<T> shifts = gaussian<T>(9, 1, 7).entries;
  if constexpr (std::is_same_v<T, double>) {
    shifts[4] = 5;
  } else {
    shifts[4] = {3, 2};
  }
  const Dense<T> b = gaussian<T>(40, 9, 8);
  for (const Op op : {Op::plain, Op::adjoint}) {
    Dense<T> x = b;  // In place.
    const NoTrappedExceptions guard;
    const auto reports =
        solve_shifted(op, h.view(), std::span<const T>(shifts), x.view(), x.view(), {.tile = 16});
    for (Index l = 0; l < 9; ++l) {
      EXPECT_EQ(reports[l].singular, l == 4);
      EXPECT_LE(backward_error(h, op, shifts[l], b, x, l, reports[l]), 4);
    }
  }
}

TYPED_TEST(Shifted, FactorizationFitsItsLimitAndSolvesAgain) {
  using S = typename TypeParam::first_type;
  using T = typename TypeParam::second_type;
  const Dense<S> h = turned(converted<S>(growth_system(600, true)));
  std::vector<T> shifts = gaussian<T>(104, 1, 1).entries;
  const std::size_t unlimited = ShiftedFactorization<T>::bytes(600, 104);
  for (const std::size_t limit : {std::size_t{0}, unlimited * 3 / 4}) {
    Profile profile;
    const Options options{.workspace_limit = limit, .profile = &profile};
    const std::size_t bytes = ShiftedFactorization<T>::bytes(600, 104, options);
    EXPECT_LE(bytes, limit > 0 ? limit : unlimited);
    ShiftedFactorization<T> factorization(Op::plain, h.view(), shifts, options);
    EXPECT_LT(profile.workspace_bytes, bytes);
    for (const unsigned seed : {1, 2}) {
      const Dense<T> b = gaussian<T>(600, 104, seed);
      Dense<T> x(600, 104);
      const auto reports = factorization.solve(b.view(), x.view());
      for (Index l = 0; l < 104; l += 17) {
        EXPECT_LE(backward_error(h, Op::plain, shifts[l], b, x, l, reports[l]), 4);
      }
    }
  }
  EXPECT_TRUE(throws(ErrorKind::out_of_memory, "workspace_limit", [&] {
    ShiftedFactorization<T>(Op::plain, h.view(), shifts, {.workspace_limit = unlimited / 10});
  }));
}

TEST(ShiftedArguments, BadOnesAreRejectedAndEmptyOnesAccepted) {
  const Matrix h = frank(4);
  const std::vector<double> shifts{1, 2, 3};
  Matrix x(4, 3);
  const auto call = [&](const Matrix& b) {
    return [&] { solve_shifted(Op::plain, h.view(), shifts, b.view(), x.view()); };
  };
  EXPECT_TRUE(rejects("one column", call(Matrix(4, 2))));
  EXPECT_TRUE(rejects("b is 3 x 3", call(Matrix(3, 3))));
  EXPECT_TRUE(rejects("infinity in b", call(Matrix(4, 1, HUGE_VAL))));
  call(Matrix(4, 1))();
  EXPECT_EQ(x.entries, std::vector<double>(12, 0));
  const MatrixView<double> empty{nullptr, 0, 3};
  EXPECT_EQ(solve_shifted(Op::plain, {}, shifts, empty, empty).size(), 3U);
  // Braced arguments that fit a real and a complex H alike mean the real one.
  const std::vector<Complex> none;
  EXPECT_TRUE(solve_shifted(Op::plain, {}, none, {}, {}).empty());
  EXPECT_TRUE(ShiftedFactorization<Complex>(Op::plain, {nullptr, 0, 0}, {}).solve({}, {}).empty());
}

template <class T = double>
void check_growth_systems(Index n) {
  for (const bool bad : {true, false}) {
    const Dense<T> h = turned(converted<T>(growth_system(n, bad)), 1);
    const Dense<T> b(n, 1, 1);
    const std::vector<T> shifts(50, 2);
    for (const Op op : {Op::plain, Op::adjoint}) {
      Dense<T> x(n, 50);
      const NoTrappedExceptions guard;
      const auto reports = solve_shifted(op, h.view(), shifts, b.view(), x.view(), {.threads = 1});
      // Each row at least doubles the solution. The adjoint has that growth in one pivot instead.
      EXPECT_EQ(reports[49].exponent < -n, bad && op == Op::plain);
      EXPECT_EQ(reports[49].singular, bad && op == Op::adjoint);
      EXPECT_LE(backward_error(h, op, shifts[49], b, x, 49, reports[49]), 4);
    }
  }
}

TEST(GrowthSystems, Order1000) { check_growth_systems(1000); }
TEST(GrowthSystems, ComplexOfOrder1000) { check_growth_systems<Complex>(1000); }
TEST(LargeGrowthSystems, Order4000) { check_growth_systems(4000); }
TEST(LargeGrowthSystems, Order10000) { check_growth_systems(10000); }

}  // namespace
}  // namespace phsein::test
