#include "support/stiff_families.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

namespace phsein::test {
namespace {

double share_of(Index k, Index n) { return static_cast<double>(k) / static_cast<double>(n); }

/// On the points cos(k pi / last) for k up to `last`.
Matrix chebyshev_derivative(std::span<const double> x) {
  const Index last = std::ssize(x) - 1;
  const auto weight = [&](Index k) { return (k % 2 == 0 ? 1 : -1) * (k % last == 0 ? 2.0 : 1.0); };
  Matrix d(last + 1, last + 1);
  for (Index i = 0; i <= last; ++i) {
    for (Index j = 0; j <= last; ++j) {
      if (i == j) continue;
      d(i, j) = weight(i) / weight(j) / (x[i] - x[j]);
      d(i, i) -= d(i, j);
    }
  }
  return d;
}

template <class T>
Dense<T> graded(Index n, double decades, unsigned seed) {
  Dense<T> a = gaussian<T>(n, n, seed);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) a(i, j) *= std::pow(10, -decades / 2 * share_of(i + j, n - 1));
  }
  return a;
}

/// Damped masses on springs of very different stiffness, as a system of first order. If n is odd,
/// the last variable decays on its own.
Matrix spring_chain(Index n, double decades, unsigned seed) {
  const Index masses = n / 2;
  std::mt19937 engine(seed);
  const auto random = [&] { return static_cast<double>(engine()) / 0x1p32; };
  std::vector<double> stiffness(masses + 1);
  for (Index k = 0; k < masses; ++k) stiffness[k] = std::pow(10, decades * random());
  Matrix a(n, n);
  a(n - 1, n - 1) = -3;
  for (Index k = 0; k < masses; ++k) {
    const double lightness = std::pow(10, 2 * random());
    a(k, masses + k) = 1;
    a(masses + k, masses + k) = -0.1 - 0.9 * random();
    a(masses + k, k) = -lightness * (stiffness[k] + stiffness[k + 1]);
    if (k > 0) a(masses + k, k - 1) = lightness * stiffness[k];
    if (k + 1 < masses) a(masses + k, k + 1) = lightness * stiffness[k + 1];
  }
  return a;
}

}  // namespace

Matrix clamped_beam(Index n) {
  std::vector<double> x;
  for (Index k = 0; k <= n + 1; ++k) x.push_back(std::cos(std::numbers::pi * share_of(k, n + 1)));
  const Matrix d = chebyshev_derivative(x);
  const Matrix d2 = product(d, d);
  const Matrix d3 = product(d2, d);
  const Matrix d4 = product(d2, d2);
  // u = (1 - x^2) q with q = 0 at both ends meets all four boundary conditions.
  Matrix a(n, n);
  for (Index j = 1; j <= n; ++j) {
    for (Index i = 1; i <= n; ++i) {
      a(i - 1, j - 1) =
          ((1 - x[i] * x[i]) * d4(i, j) - 8 * x[i] * d3(i, j) - 12 * d2(i, j)) / (1 - x[j] * x[j]);
    }
  }
  return a;
}

Matrix reaction_chain(Index n, double octaves, unsigned seed) {
  std::mt19937 engine(seed);
  Matrix a(n, n);
  for (Index k = 0; k + 1 < n; ++k) {
    const double forward = std::exp2(std::round(octaves * (1 - share_of(k, n - 2))));
    const double backward = forward * static_cast<double>(13 + engine() % 7) / 16;
    a(k + 1, k) = forward;
    a(k, k) -= forward;
    a(k, k + 1) = backward;
    a(k + 1, k + 1) -= backward;
  }
  return a;
}

Matrix skin_chain(Index n, double below, double above) {
  Matrix a(n, n);
  for (Index k = 0; k + 1 < n; ++k) {
    a(k + 1, k) = below;
    a(k, k + 1) = above;
  }
  return a;
}

Matrix in_random_basis(Matrix a, unsigned seed) {
  const Index n = a.rows;
  // Each step is a similarity with I + u w^T. The first two are reflections.
  for (unsigned step = 0; step < 3; ++step) {
    const Matrix w = gaussian(n, 1, 8 * seed + step);
    const double squares = product(w, w, true)(0, 0);
    const Matrix u =
        step < 2 ? scaled(w, -2 / squares) : scaled(gaussian(n, 1, 8 * seed + 7), 0.4 / squares);
    const Matrix row = product(w, a, true);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) a(i, j) += u(i, 0) * row(0, j);
    }
    const Matrix column = scaled(product(a, u), -1 / (1 + product(w, u, true)(0, 0)));
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) a(i, j) += column(i, 0) * w(j, 0);
    }
  }
  return a;
}

Matrix hidden_jordan(Index n, Index size, unsigned seed) {
  Matrix a(n, n);
  for (Index k = 0; k < n; ++k) a(k, k) = k < size ? 0.5 : static_cast<double>(2 + k - size);
  for (Index k = 1; k < size; ++k) a(k - 1, k) = 1;
  return in_random_basis(std::move(a), seed);
}

Matrix near_repeats(Index n, double gap, unsigned seed) {
  Matrix a(n, n);
  for (Index k = 0; k < n; ++k)
    a(k, k) = static_cast<double>(1 + (k >> 1)) + (k % 2 == 1 ? gap : 0);
  return in_random_basis(std::move(a), seed);
}

template <class T>
std::vector<Family<T>> stiff_matrices(Index n, unsigned seed) {
  const auto make = [](const char* name, const Matrix& a) {
    return Family<T>{name, turned(converted<T>(a))};
  };
  return {{"Gaussian", gaussian<T>(n, n, seed)},
          make("clamped beam", clamped_beam(n)),
          make("reaction chain", reaction_chain(n, 36, seed)),
          {"graded down", graded<T>(n, 10, seed)},
          {"graded up", graded<T>(n, -10, seed)},
          make("springs", spring_chain(n, 8, seed)),
          make("near repeats", near_repeats(n, 1e-7, seed))};
}

template std::vector<Family<double>> stiff_matrices(Index, unsigned);
template std::vector<Family<Complex>> stiff_matrices(Index, unsigned);

}  // namespace phsein::test
