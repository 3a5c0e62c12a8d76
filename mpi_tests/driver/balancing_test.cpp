// Matrices whose eigenvalues are lost without good balancing. Each has known eigenvalues.
#include <numbers>
#include <random>

#include "driver/driver_run.hpp"

namespace phsein::test {
namespace {

struct KnownSpectrum {
  Matrix a;
  std::vector<Complex> spectrum;
};

KnownSpectrum companion_of(const std::vector<Complex>& roots) {
  const Index n = std::ssize(roots);
  std::vector<std::complex<long double>> coefficients(n + 1);
  coefficients[0] = 1;
  for (const std::complex<long double> root : roots) {
    for (Index k = n; k > 0; --k) coefficients[k] -= root * coefficients[k - 1];
  }
  Matrix a(n, n);
  for (Index k = 0; k < n; ++k) {
    a(0, k) = static_cast<double>(-coefficients[k + 1].real());
    if (k > 0) a(k, k - 1) = 1;
  }
  return {a, roots};
}

KnownSpectrum geometric_roots(Index n, double ratio) {
  std::vector<Complex> roots(n);
  for (Index k = 0; k < n; ++k) roots[k] = std::pow(ratio, k);
  return companion_of(roots);
}

/// The poles of a low-pass filter of even order.
KnownSpectrum butterworth(Index n, double radius) {
  std::vector<Complex> roots;
  for (Index k = 0; k < n / 2; ++k) {
    const double share = static_cast<double>(2 * k + n + 1) / static_cast<double>(2 * n);
    roots.push_back(std::polar(radius, std::numbers::pi * share));
    roots.push_back(std::conj(roots.back()));
  }
  return companion_of(roots);
}

KnownSpectrum weighted_cycle(std::span<const double> decades) {
  const Index n = std::ssize(decades);
  KnownSpectrum cycle{Matrix(n, n), {}};
  long double modulus = 1;
  for (Index k = 0; k < n; ++k) modulus *= cycle.a((k + 1) % n, k) = std::pow(10.0, decades[k]);
  modulus = std::pow(modulus, 1.0L / n);
  for (Index k = 0; k < n; ++k) {
    cycle.spectrum.emplace_back(std::polar(modulus, 2 * std::numbers::pi_v<long double> * k / n));
  }
  return cycle;
}

/// D A D^-1 for powers of two in D. A is Gaussian within a band, and zero outside it.
KnownSpectrum diagonally_scaled(Index n, Index band, std::mt19937& engine) {
  Matrix a = gaussian(n, n, engine());
  std::vector<int> exponents(n);
  for (Index k = 1; k < n; ++k)
    exponents[k] = exponents[k - 1] + static_cast<int>(engine() % 25) - 8;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) a(i, j) *= std::abs(i - j) <= band ? 1 : 0;
  }
  KnownSpectrum result{a, lapack_geev(a).spectrum};
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) result.a(i, j) = std::ldexp(a(i, j), exponents[i] - exponents[j]);
  }
  return result;
}

/// Also checks the vectors against A.
double relative_error(const KnownSpectrum& known, Path path) {
  const DriverRun run(known.a, {}, {.path = path});
  run.expect_right_for(known.a);
  return spectral_distance(run.result.spectrum, known.spectrum, true);
}

TEST(Balancing, ChainsKeepTheirSmallEigenvalues) {
  std::vector<double> decades(30);
  decades.back() = -90;
  for (const Path path : {Path::replicated, Path::block_rows, Path::block_cyclic}) {
    EXPECT_LT(relative_error(weighted_cycle(decades), path), 1e-9);
    EXPECT_LT(relative_error(butterworth(16, 1e-3), path), 1e-7);
    EXPECT_LT(relative_error(geometric_roots(18, 0.1), path), 1e-9);
  }
}

TEST(Balancing, PropertyAsAccurateAsDgeev) {
  std::mt19937 engine(12);
  std::uniform_real_distribution<double> uniform;
  double sum_of_logs = 0;
  constexpr int trials = 48;
  for (int trial = 0; trial < trials; ++trial) {
    SCOPED_TRACE(trial);
    const auto n = static_cast<Index>(6 + 2 * (engine() % 8));
    std::vector<double> decades(trial == 2 ? 70 : 2 * n);
    for (double& decade : decades) decade = engine() % 4 == 0 ? 24 * uniform(engine) - 16 : 0;
    const KnownSpectrum known =
        trial % 4 == 0   ? geometric_roots(n, 0.05 + 0.3 * uniform(engine))
        : trial % 4 == 1 ? butterworth(n, std::pow(10, 10 * uniform(engine) - 5))
        : trial % 4 == 2 ? weighted_cycle(decades)
                         : diagonally_scaled(2 * n, trial % 8 == 3 ? 2 : 2 * n, engine);
    const double ours = relative_error(known, static_cast<Path>(1 + trial % 3));
    const double lapacks = spectral_distance(lapack_geev(known.a).spectrum, known.spectrum, true);
    // One error is a matter of luck with rounding, so the tight bound is on the mean.
    EXPECT_LE(ours, 30 * std::max(lapacks, eps));
    sum_of_logs += std::log(std::max(ours, eps) / std::max(lapacks, eps));
  }
  EXPECT_LE(std::exp(sum_of_logs / trials), 1);
}

TEST(Balancing, IsolatedEigenvaluesAroundAChain) {
  const KnownSpectrum chain = geometric_roots(14, 0.1);
  KnownSpectrum known{Matrix(17, 17), chain.spectrum};
  const auto entry = [&](Index i, Index j) -> double& { return known.a(i * 5 % 17, j * 5 % 17); };
  for (Index j = 0; j < 17; ++j) {
    for (Index i = 0; i < 17; ++i) {
      const bool inside = std::min(i, j) >= 2 && std::max(i, j) < 16;
      entry(i, j) = inside ? chain.a(i - 2, j - 2) : i <= j ? static_cast<double>(3 + j) : 0;
    }
  }
  known.spectrum.insert(known.spectrum.end(), {3, 4, 19});
  const double lapacks = spectral_distance(lapack_geev(known.a).spectrum, known.spectrum, true);
  EXPECT_LE(relative_error(known, Path::block_cyclic), 30 * lapacks);
}

}  // namespace
}  // namespace phsein::test
