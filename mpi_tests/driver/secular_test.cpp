// The eigenvalues from the sweep, against known answers and against long double.
#include <numbers>

#include "driver/spectrum_checks.hpp"
#include "matrix/mpi/mpi_transport.hpp"
#include "reduction/secular/characteristic_polynomial.hpp"
#include "reduction/secular/conjugates.hpp"
#include "reduction/secular/divide_and_conquer.hpp"
#include "support/random_layout.hpp"
#include "support/stiff_families.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

using LongComplex = std::complex<long double>;
constexpr std::array sweep_modes{SweepMode::streamed, SweepMode::stationary};

/// det(z I - H), by Gaussian elimination with partial pivoting.
template <class T>
LongComplex characteristic_value(const Dense<T>& h, LongComplex z) {
  const Index n = h.rows;
  const auto entry = [&](Index i, Index j) { return (i == j ? z : 0) - LongComplex(h(i, j)); };
  std::vector<LongComplex> row(n);
  for (Index j = 0; j < n; ++j) row[j] = entry(0, j);
  LongComplex product = 1;
  for (Index k = 0; k + 1 < n; ++k) {
    const bool swaps = std::norm(entry(k + 1, k)) > std::norm(row[k]);
    const LongComplex pivot = swaps ? entry(k + 1, k) : row[k];
    const LongComplex factor = (swaps ? row[k] : entry(k + 1, k)) / pivot;
    product *= swaps ? -pivot : pivot;
    for (Index j = k + 1; j < n; ++j)
      row[j] = swaps ? row[j] - factor * entry(k + 1, j) : entry(k + 1, j) - factor * row[j];
  }
  return product * row[n - 1];
}

/// The largest error among some of the simple eigenvalues, by one secant step from each.
template <class T>
long double forward_error(const Dense<T>& h, std::span<const Complex> values) {
  const long double step = 1e-9L * norm_inf(h);
  long double worst = 0;
  for (Index k = 0; k < h.rows; k += 1 + h.rows / 16) {
    const LongComplex here = characteristic_value(h, values[k]);
    const LongComplex beside = characteristic_value(h, LongComplex(values[k]) + step);
    worst = std::max(worst, std::abs(here * step / (beside - here)));
  }
  return worst;
}

template <class T>
EigResult spectrum_by(EigenvalueMethod method, const Dense<T>& h) {
  const Scattered<T> spread(h, BlockCyclic{{8, 1, 0}, {3, world_size(), world_rank()}});
  const NoTrappedExceptions guard;
  return eig(MPI_COMM_WORLD, Side::right, spread.view(), {}, {}, {},
             {.solver = {.eigenvalue_method = method}, .hessenberg = true, .vectors = false});
}

/// Q A Q^T for a random orthogonal Q, which is a product of reflectors.
Matrix rotated(Matrix a) {
  const Matrix normals = gaussian(a.rows, 3, 7);
  for (Index k = 0; k < normals.cols; ++k) {
    Matrix reflector = identity<double>(a.rows);
    const double squares = product(normals, normals, true)(k, k);
    for (Index l = 0; l < a.rows * a.rows; ++l)
      reflector.entries[l] -= 2 * normals(l % a.rows, k) * normals(l / a.rows, k) / squares;
    a = product(reflector, product(a, reflector));
  }
  return a;
}

/// The ranks of the tests, for the parts that have no public call.
struct Ranks {
  detail::Communicator comm = detail::duplicate_of(MPI_COMM_WORLD);
  detail::SecularContext context{{comm, omp_get_max_threads()}};

  /// det(z I - H) at these points.
  template <class T>
  std::vector<LongComplex> determinants(const Dense<T>& h, const Layout& layout,
                                        std::vector<Complex> points, detail::Precision precision) {
    const Scattered<T> spread(poisoned(h), layout);
    const NoTrappedExceptions guard;
    detail::CharacteristicPolynomial polynomial(
        context, detail::resolve<const T>(comm, spread.view(), "H"), 2 * std::ssize(points));
    for (Complex& point : points) point = detail::times_power_of_two(point, polynomial.exponent());
    std::vector<LongComplex> values;
    for (const auto& [mantissa, exponent] : polynomial.at(points, precision, {})) {
      const auto power = static_cast<int>(exponent - polynomial.exponent() * h.rows);
      values.push_back(LongComplex(mantissa) * std::ldexp(1.0L, power));
    }
    return values;
  }
};

template <class T>
class Secular : public testing::Test {};
TYPED_TEST_SUITE(Secular, Scalars, );

/// The largest order has several tiles and batches. The small ones have extreme norms, and a
/// subdiagonal entry that makes the vector grow out of range.
TYPED_TEST(Secular, DeterminantsOnEverySchedule) {
  using T = TypeParam;
  std::mt19937 engine(world_size());
  Ranks ranks;
  for (int trial = 0; trial < 10; ++trial) {
    const Index n = trial < 2 ? 270 : 2 + draw_below(engine, trial < 6 ? 12 : 60);
    const double scale = trial == 2 || trial == 3 ? 1e300 : trial == 4 || trial == 5 ? 1e-300 : 1;
    Dense<T> h = scaled(turned(random_hessenberg<T>(n, trial)), scale);
    for (Index k = 1; trial >= 8 && k < n; k += 3) h(k, k - 1) *= 1e-200;
    std::vector<Complex> points =
        gaussian<Complex>(1 + draw_below(engine, 90), 1, 99 + trial).entries;
    for (Complex& point : points)
      point = scale * (draw_below(engine, 3) == 0 ? point.real() : point);
    ranks.context.sweep = sweep_modes.at(trial % 2);
    const Layout layout = random_layout(engine, n, n);
    for (const auto precision : {detail::Precision::working, detail::Precision::doubled}) {
      const std::vector<LongComplex> values = ranks.determinants(h, layout, points, precision);
      const int step = (n > 100 ? 5 : 1) * world_size();
      for (Index l = world_rank(); l < std::ssize(points); l += step) {
        EXPECT_LT(std::abs(values[l] / characteristic_value(h, points[l]) - 1.0L), 1e-11)
            << "trial " << trial;
      }
    }
  }
}

/// The companion matrix of (z - 1)^8, at a point where that is 2^-72.
TYPED_TEST(Secular, DeterminantsInTwiceThePrecision) {
  using T = TypeParam;
  Dense<T> h(8, 8);
  const std::array binomials{8, -28, 56, -70, 56, -28, 8, -1};
  for (Index k = 0; k < 8; ++k) h(0, k) = binomials.at(k);
  for (Index k = 1; k < 8; ++k) h(k, k - 1) = 1;
  const Complex point{1 + 0x1.3p-9, 0x1.7p-10};
  const auto error = [&](detail::Precision precision) {
    const LongComplex value = Ranks().determinants(h, OnRank{0}, {point}, precision)[0];
    return std::abs(value / std::pow(LongComplex(point - 1.0), 8) - 1.0L);
  };
  EXPECT_GT(error(detail::Precision::working), 0.5);
  EXPECT_LT(error(detail::Precision::doubled), 1e-7);
}

TYPED_TEST(Secular, IsTheDefaultAndMoreAccurateThanQr) {
  const Dense<TypeParam> h = gaussian_hessenberg<TypeParam>(290, 1);
  const EigResult ours = spectrum_by(EigenvalueMethod::automatic, h);
  EXPECT_EQ(ours.eigenvalue_method, EigenvalueMethod::secular);
  if (world_rank() != 0) return;
  const std::vector<Complex> lapacks = qr_eigenvalues(h);
  EXPECT_LT(spectral_distance(ours.spectrum, lapacks), 1e-11);
  EXPECT_LT(forward_error(h, ours.spectrum), forward_error(h, lapacks) / 4);
}

TYPED_TEST(Secular, PropertyAnyStructureLayoutAndSchedule) {
  const char* const wanted = std::getenv("PHSEIN_QR_TRIALS");
  std::mt19937 engine(world_size());
  for (int trial = 0; trial < (wanted != nullptr ? std::stoi(wanted) : 24); ++trial) {
    const std::vector<Family<TypeParam>> families =
        hard_for_qr<TypeParam>(8 + draw_below(engine, trial % 12 == 0 ? 150 : 40));
    auto [name, h] = families[draw_below(engine, std::ssize(families))];
    for (Index splits = draw_below(engine, 4); splits > 0; --splits) {
      const Index k = 1 + draw_below(engine, h.rows - 1);
      h(k, k - 1) *= draw_below(engine, 2) == 0 ? 0 : std::pow(10, -draw_below(engine, 30));
    }
    SCOPED_TRACE(name + " in trial " + std::to_string(trial));
    expect_lapacks_eigenvalues(
        h, {.sweep = sweep_modes.at(trial % 2), .eigenvalue_method = EigenvalueMethod::secular},
        random_layout(engine, h.rows, h.rows));
  }
}

TYPED_TEST(Secular, AnyNormGivesTheSameDigits) {
  const Dense<TypeParam> h = gaussian_hessenberg<TypeParam>(40, 2);
  const Options forced{.eigenvalue_method = EigenvalueMethod::secular};
  const std::vector<Complex> values = our_eigenvalues(h, forced);
  for (const double scale : {0x1p-960, 0x1p-59, 0x1p53, 0x1p1015}) {
    const NoTrappedExceptions guard;
    std::vector<Complex> found = our_eigenvalues(scaled(h, scale), forced);
    for (Complex& value : found) value /= scale;
    EXPECT_EQ(found, values) << scale;
  }
}

TYPED_TEST(Secular, SmallEigenvaluesOfAGradedMatrixHaveAllTheirDigits) {
  const Matrix symmetric = graded_tridiagonal(90, 40);
  const Dense<TypeParam> h = turned(converted<TypeParam>(symmetric), 1);
  const EigResult result = spectrum_by(EigenvalueMethod::secular, h);
  EXPECT_EQ(result.eigenvalue_method, EigenvalueMethod::secular);
  if (world_rank() != 0) return;
  EXPECT_LT(spectral_distance(result.spectrum, by_bisection(symmetric), true), 10 * eps);
}

/// From afar the tiny roots look like one multiple root, to which the rounds converge slowly.
TEST(SecularCases, AGroupOfTinyEigenvaluesKeepsItsDigits) {
  for (const double tiny : {1e-18, 1e-30}) {
    Matrix h = skin_chain(150, 1, 1);
    for (Index k = 140; k < 150; ++k) h(k, k - 1) = h(k - 1, k) = k == 140 ? tiny * 1e6 : tiny;
    const EigResult result = spectrum_by(EigenvalueMethod::automatic, h);
    EXPECT_TRUE(tiny < 1e-20 || result.eigenvalue_method == EigenvalueMethod::secular);
    std::vector<Complex> exact;
    for (int k = 1; k <= 10; ++k)
      exact.emplace_back(2 * tiny * std::cos(std::numbers::pi * k / 11));
    std::vector<Complex> smallest = result.spectrum;
    std::erase_if(smallest, [](Complex value) { return std::abs(value) > 1e-3; });
    EXPECT_LT(spectral_distance(smallest, exact, true), 30 * eps) << tiny;
  }
}

TEST(SecularCases, FewCoresLeaveGradedAndLocalizedMatricesToQr) {
  Matrix ramp = skin_chain(200, 1, 1);
  for (Index k = 0; k < ramp.rows; ++k) ramp(k, k) = 10 * static_cast<double>(k);
  for (const Matrix& h : {ramp, graded_tridiagonal(200, 4)}) {
    const RestoresTuning restores;
    for (const Index most_cores : {0, 100}) {
      detail::tuning.secular.most_cores_for_qr = most_cores;
      EXPECT_EQ(spectrum_by(EigenvalueMethod::automatic, h).eigenvalue_method,
                most_cores > 0 ? EigenvalueMethod::qr : EigenvalueMethod::secular);
    }
  }
}

/// Halves of these share eigenvalues that the whole has not. QR gets no digit of the second.
TEST(SecularCases, ToeplitzMatricesHaveTheirKnownEigenvalues) {
  for (const double above : {1.5, 0.5}) {
    for (const Index n : {129, 150, 175}) {
      const EigResult result = spectrum_by(EigenvalueMethod::automatic, skin_chain(n, 1.5, above));
      EXPECT_EQ(result.eigenvalue_method, EigenvalueMethod::secular) << n;
      std::vector<Complex> exact;
      for (Index k = 1; k <= n; ++k) {
        const double angle = std::numbers::pi * static_cast<double>(k) / static_cast<double>(n + 1);
        exact.emplace_back(2 * std::sqrt(1.5 * above) * std::cos(angle));
      }
      EXPECT_LT(spectral_distance(result.spectrum, exact), 20 * eps);
      EXPECT_EQ(column_count(result.spectrum), n);  // All are exactly real.
    }
  }
}

TYPED_TEST(Secular, RepeatedEigenvaluesAreAsAccurateAsQrs) {
  constexpr Index n = 150;
  Matrix a(n, n);
  std::vector<Complex> exact;
  for (Index k = 0; k < n; ++k) exact.emplace_back(a(k, k) = std::sin(k % (n / 3)));
  const Dense<TypeParam> h = turned(converted<TypeParam>(hessenberg_form(rotated(a))), 1);
  const EigResult result = spectrum_by(EigenvalueMethod::secular, h);
  EXPECT_EQ(result.eigenvalue_method, EigenvalueMethod::secular);
  EXPECT_LT(spectral_distance(result.spectrum, exact),
            2 * spectral_distance(qr_eigenvalues(h), exact));
}

/// The mean of the eigenvalues into which a Jordan block splits is well-conditioned.
TYPED_TEST(Secular, AJordanBlockTakesPreciseSweeps) {
  const Dense<TypeParam> h =
      turned(converted<TypeParam>(hessenberg_form(hidden_jordan(200, 4, 1))), 1);
  const EigResult result = spectrum_by(EigenvalueMethod::automatic, h);
  EXPECT_EQ(result.eigenvalue_method, EigenvalueMethod::secular);
  Complex sum = 0;
  for (const Complex value : result.spectrum) sum += std::abs(value) < 1 ? value : 0;
  EXPECT_LT(std::abs(sum - 2.0), 200 * eps * norm_inf(h));
  const RestoresTuning restores;
  detail::tuning.secular.precise_cost = 1e9;
  EXPECT_EQ(spectrum_by(EigenvalueMethod::automatic, h).eigenvalue_method, EigenvalueMethod::qr);
}

TEST(SecularCases, QrTakesOverAndGivesItsOwnResult) {
  constexpr Index n = 140;
  Matrix cyclic(n, n);
  for (Index k = 0; k < n; ++k) cyclic((k + 1) % n, k) = 1;
  const Matrix noisy = hessenberg_form(rotated(skin_chain(n, 1.5, 0.5)));
  for (const Matrix& h : {cyclic, noisy}) {
    const EigResult result = spectrum_by(EigenvalueMethod::automatic, h);
    EXPECT_EQ(result.eigenvalue_method, EigenvalueMethod::qr);
    EXPECT_EQ(result.spectrum, spectrum_by(EigenvalueMethod::qr, h).spectrum);
  }
  // The first has wild weights. The second is only slow, and has exact zeros among its noise.
  EXPECT_EQ(spectrum_by(EigenvalueMethod::secular, cyclic).eigenvalue_method, EigenvalueMethod::qr);
  const Matrix small = hessenberg_form(rotated(skin_chain(50, 1.5, 0.5)));
  EXPECT_EQ(spectrum_by(EigenvalueMethod::secular, small).eigenvalue_method,
            EigenvalueMethod::secular);
}

TEST(SecularCases, RootsThatMissTheTraceAreRefused) {
  const Matrix h = skin_chain(30, 1, 1);
  const Ranks ranks;
  const auto matrix = detail::resolve(ranks.comm, detail::as_replicated(h.view()), "H");
  std::vector<Complex> values(h.rows);
  EXPECT_TRUE(detail::secular_eigenvalues(ranks.context, matrix, 0, 0, values));
  EXPECT_FALSE(detail::secular_eigenvalues(ranks.context, matrix, 0, 1e-12, values));
}

/// The eigenvalues of these leading blocks lie on a circle, from which a step can fly far away.
TEST(SecularCases, ARootThatOvershootsComesBack) {
  for (unsigned seed = world_size(); seed < 24; seed += 2) {
    Matrix h = random_hessenberg(130, seed);
    for (Index k = 1; k < h.rows; ++k) h(k, k - 1) = 450;
    EXPECT_EQ(spectrum_by(EigenvalueMethod::automatic, h).eigenvalue_method,
              EigenvalueMethod::secular)
        << seed;
  }
}

/// QR and the secular method take turns with the blocks.
TYPED_TEST(Secular, BlocksKeepTheirPositionsAndTheProgressRises) {
  Dense<TypeParam> h = gaussian_hessenberg<TypeParam>(330, 4);
  for (const Index k : {7, 150, 151, 170, 325}) h(k, k - 1) = 0;
  std::vector<double> shares;
  expect_lapacks_eigenvalues(h, {.progress = [&](double share) { shares.push_back(share); }},
                             OnRank{0});
  EXPECT_TRUE(shares.size() > 3 && std::ranges::is_sorted(shares) && shares.back() == 1);
  EXPECT_TRUE(rejects("eigenvalue_method", [&] {
    hessenberg_eigenvalues(h.view(), {.eigenvalue_method = static_cast<EigenvalueMethod>(3)});
  }));
}

/// The reduction's errors are then far larger than those of the eigenvalues of H.
TEST(SecularCases, FlagsAndEstimatesSeeTheErrorsOfTheReduction) {
  constexpr Index n = 60;
  Index wrong = 0;
  for (const double above : {1.2, 0.7, 0.5, 0.3}) {
    const Matrix a = rotated(skin_chain(n, 1.5, above));
    const double radius = 2 * std::sqrt(1.5 * above);
    for (const Side side : {Side::right, Side::both}) {
      const EigOptions options{.solver = {.eigenvalue_method = EigenvalueMethod::secular}};
      const EigResult result = DriverRun<double>(a, {}, options, Replicated{}, side).result;
      for (Index j = 0; j < n && result.eigenvalue_method == EigenvalueMethod::secular; ++j) {
        double error = HUGE_VAL;
        for (int k = 1; k <= n; ++k)
          error = std::min(error, std::abs(result.values[j] -
                                           radius * std::cos(std::numbers::pi * k / (n + 1))));
        wrong += error > 1e-6 * radius ? 1 : 0;
        EXPECT_TRUE(above > 1 ? !result.ill_conditioned[j]
                              : error <= 1e-6 * radius || result.ill_conditioned[j]);
        EXPECT_TRUE(side != Side::both || error <= 10 * result.error_estimates[j]);
      }
    }
  }
  EXPECT_GT(wrong, n);
}

TEST(SecularCases, EqualPointsFindTheirConjugates) {
  std::vector<Complex> points{{1, 1},  {1, 1}, {1, -1}, {3, 1e-9},
                              {1, -1}, {1, 1}, {5, 2},  {5.5, -2}};
  const std::vector<Index> partners = detail::pair_conjugates(points);
  for (Index k = 0; k < 8; ++k) {
    EXPECT_EQ(partners[partners[k]], k);
    EXPECT_EQ(points[partners[k]], std::conj(points[k]));
  }
  const std::vector<Complex> expected{{1, 1}, {1, 1}, {1, -1},   {1, -1},
                                      1,      3,      {5.25, 2}, {5.25, -2}};
  EXPECT_EQ(spectral_distance(points, expected), 0);
}

}  // namespace
}  // namespace phsein::test
