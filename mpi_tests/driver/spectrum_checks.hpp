// Hard Hessenberg matrices, and what the eigenvalues of either method must satisfy.
#pragma once

#include <bit>
#include <utility>

#include "driver/driver_run.hpp"
#include "support/families.hpp"

namespace phsein::test {

template <class T>
std::vector<Complex> our_eigenvalues(const Dense<T>& h, const Options& options,
                                     const Layout& layout = Replicated{}) {
  const Scattered<T> spread(poisoned(h), layout);
  return hessenberg_eigenvalues(MPI_COMM_WORLD, spread.view(), options);
}

/// Each diagonal block's eigenvalues must stand in its rows, so their sum there is its trace.
template <class T>
void expect_listed_by_blocks(const Dense<T>& h, std::span<const Complex> values, double unit) {
  Complex excess = 0;
  for (Index k = 0; k < h.rows; ++k) {
    excess += values[k] - h(k, k);
    if (is_real<T> && values[k].imag() > 0) {
      ASSERT_EQ(values[k + 1], std::conj(values[k]));
    }
    if (k + 1 < h.rows && h(k + 1, k) != T{}) continue;
    // The trace of a backward error E is at most sqrt(n) ||E||_F.
    ASSERT_LE(std::abs(std::exchange(excess, 0)), 10 * unit * std::sqrt(h.rows)) << "row " << k;
  }
}

/// An upper bound for the least singular value of H - value I, from inverse iteration in long
/// double. The value is an exact eigenvalue of a matrix that is so near to H.
template <class T>
long double backward_error(const Dense<T>& h, Complex value) {
  using Long = std::complex<long double>;
  const Index n = h.rows;
  const long double norm = std::max(norm_inf(h), std::numeric_limits<long double>::min());
  Dense<Long> r(n, n);  // By rotations from the left, which keep the singular values.
  for (Index k = 0; k < n * n; ++k) {
    if (k % n <= k / n + 1)
      r.entries[k] = (Long(h.entries[k]) - Long(k % n == k / n ? value : 0)) / norm;
  }
  for (Index k = 0; k + 1 < n; ++k) {
    const long double length = std::hypot(std::abs(r(k, k)), std::abs(r(k + 1, k)));
    const Long c = length > 0 ? r(k, k) / length : 1;
    const Long s = length > 0 ? r(k + 1, k) / length : 0;
    for (Index j = k; j < n; ++j) {
      const Long upper = r(k, j);
      r(k, j) = std::conj(c) * upper + std::conj(s) * r(k + 1, j);
      r(k + 1, j) = c * r(k + 1, j) - s * upper;
    }
  }
  // No singular value is above a diagonal entry, or above what a solve shrinks by.
  long double least = HUGE_VALL;
  for (Index k = 0; k < n; ++k) least = std::min(least, std::abs(r(k, k)));
  std::vector<Long> x(n, 1 / std::sqrt(static_cast<long double>(n)));
  for (int solve = 0; solve < 3 && least > eps; ++solve) {
    long double squares = 0;
    for (Index step = 0; step < n; ++step) {
      const Index i = solve % 2 == 0 ? n - 1 - step : step;
      if (solve % 2 == 0) {
        x[i] /= r(i, i);
        for (Index k = 0; k < i; ++k) x[k] -= r(k, i) * x[i];
      } else {
        for (Index k = 0; k < i; ++k) x[i] -= std::conj(r(k, i)) * x[k];
        x[i] /= std::conj(r(i, i));
      }
      squares += std::norm(x[i]);
      if (squares > 1 / (eps * eps)) return eps * norm;
    }
    least = std::min(least, 1 / std::sqrt(squares));
    for (Long& entry : x) entry /= std::sqrt(squares);
  }
  return least * norm;
}

/// Each eigenvalue must be exact for a nearby matrix. It may differ from LAPACK's by as much as a
/// change of H at rounding level moves that one, though a tight match needs no such estimate.
template <class T>
void expect_lapacks_eigenvalues(const Dense<T>& h, const Options& options,
                                const Layout& layout = Replicated{}) {
  const std::vector<Complex> values = our_eigenvalues(h, options, layout);
  if (world_rank() != 0 || h.rows == 0) return;
  const auto rounding = static_cast<double>(eps * norm_inf(h));
  const double unit = static_cast<double>(h.rows) * rounding;
  expect_listed_by_blocks(h, values, unit);
  const std::vector<Complex> expected = qr_eigenvalues(h);
  const double distance = spectral_distance(values, expected);
  if (distance <= 2 * unit) return;
  for (Index k = 0; k < h.rows; k += 1 + h.rows / 8)
    EXPECT_LE(backward_error(h, values[k]), 2 * unit) << k;
  Dense<T> nearby = gaussian<T>(h.rows, h.rows, 5);
  for (std::size_t k = 0; k < h.entries.size(); ++k) {
    nearby.entries[k] = h.entries[k] + nearby.entries[k] * rounding;
  }
  EXPECT_LE(distance, 4 * spectral_distance(qr_eigenvalues(hessenberg_form(nearby)), expected));
}

inline Matrix coupled_swaps(Index n, double coupling) {
  Matrix h(n, n);
  for (Index k = 0; k + 1 < n; k += 2) {
    h(k, k + 1) = h(k + 1, k) = 1;
    h((k + 2) % n, k + 1) += coupling;
  }
  return h;
}

inline Matrix hadamard(Index n) {
  Matrix a(n, n);
  for (Index k = 0; k < n * n; ++k) a.entries[k] = 1 - 2 * __builtin_parityll(k / n & k % n);
  return a;
}

inline Matrix skew_tridiagonal(Index n) {
  Matrix h(n, n);
  for (Index k = 1; k < n; ++k) h(k - 1, k) = -(h(k, k - 1) = 1);
  return h;
}

inline Matrix graded_tridiagonal(Index n, double decades) {
  Matrix h(n, n);
  const auto size = [&](Index k) {
    return std::pow(10, -decades * static_cast<double>(k) / static_cast<double>(2 * n));
  };
  for (Index k = 0; k < n; ++k) h(k, k) = size(2 * k);
  for (Index k = 1; k < n; ++k) h(k, k - 1) = h(k - 1, k) = size(2 * k - 1) / 4;
  return h;
}

/// The eigenvalues of a positive definite tridiagonal matrix, each to full relative accuracy.
inline std::vector<Complex> by_bisection(const Matrix& t) {
  std::vector<Complex> values;
  for (Index k = 0; k < t.rows; ++k) {
    long double low = 1e-300;
    long double high = norm_inf(t);
    for (int step = 0; step < 66; ++step) {
      const long double middle = std::sqrt(low * high);
      long double pivot = 1;
      Index below = 0;
      for (Index i = 0; i < t.rows; ++i) {
        pivot = t(i, i) - middle - (i > 0 ? t(i, i - 1) / pivot * t(i, i - 1) : 0);
        below += pivot < 0 ? 1 : 0;
      }
      (below > k ? high : low) = middle;
    }
    values.emplace_back(static_cast<double>(low));
  }
  return values;
}

template <class T>
std::vector<Family<T>> hard_for_qr(Index n) {
  std::vector<Family<T>> all = hard_matrices<T>(n);
  const auto add = [&](const char* name, const Matrix& h) {
    all.push_back({name, converted<T>(h)});
  };
  for (const double coupling : {1e-3, 1e-9}) add("swaps", coupled_swaps(n / 2 * 2, coupling));
  add("hadamard", hessenberg_form(hadamard(std::bit_floor(static_cast<unsigned>(n)))));
  add("skew", skew_tridiagonal(n));
  add("graded_tridiagonal", graded_tridiagonal(n, 100));
  return all;
}

}  // namespace phsein::test
