#include "support/families.hpp"

#include <cmath>

namespace phsein::test {
namespace {

double number(Index value) { return static_cast<double>(value); }
double number(int value) { return value; }
double number(double value) { return value; }
Complex number(Complex value) { return value; }

template <class T = double, class Entry>
Dense<T> hessenberg(Index n, Entry entry) {
  Dense<T> h(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < std::min(j + 2, n); ++i) h(i, j) = number(entry(i, j));
  }
  return h;
}

/// Three diagonal blocks of sizes 1e-100, 1e100 and 1, coupled as weakly as the smaller is large.
template <class T>
Dense<T> unequal_blocks(const Dense<T>& random) {
  const Index n = random.rows;
  const auto block = [n](Index i) { return 3 * i / n; };
  const auto size = [&](Index i) { return block(i) == 0 ? 1e-100 : block(i) == 1 ? 1e100 : 1; };
  return hessenberg<T>(n, [&](Index i, Index j) {
    return block(i) > block(j) ? 0 : random(i, j) * std::min(size(i), size(j));
  });
}

}  // namespace

template <class T>
Dense<T> random_hessenberg(Index n, unsigned seed) {
  const Dense<T> entries = gaussian<T>(n, n, seed);
  return hessenberg<T>(n, [&](Index i, Index j) { return entries(i, j); });
}

Matrix frank(Index n) {
  return hessenberg(n, [n](Index i, Index j) { return n - std::max(i, j); });
}

Matrix growth_system(Index n, bool bad) {
  const auto r = [=](Index i, Index j) {
    return i > j ? 0 : i == j ? static_cast<double>(n - i) : bad ? -static_cast<double>(n) : 0.5;
  };
  return hessenberg(n, [&](Index i, Index j) { return (i == j ? 2 : 0) - r(i, (j + 1) % n); });
}

template <class T>
Dense<T> turned(const Dense<T>& a, Complex turn) {
  Dense<T> result = a;
  if constexpr (!is_real<T>) {
    const auto phase = [](Index k) { return std::polar(1.0, static_cast<double>(k * k % 97)); };
    for (Index j = 0; j < a.cols; ++j) {
      for (Index i = 0; i < a.rows; ++i) {
        result(i, j) *= i == j ? turn : turn * phase(i) * std::conj(phase(j));
      }
    }
  }
  return result;
}

template <class T>
std::vector<Family<T>> hard_matrices(Index n) {
  const Dense<T> random = random_hessenberg<T>(n, 1);
  const Dense<T> dense = hessenberg_form(gaussian<T>(n, n, 2));
  const auto decay = [n](Index k) {
    return std::pow(1e-20, static_cast<double>(k) / static_cast<double>(n));
  };
  const auto make = [n](const char* name, auto entry) {
    return Family<T>{name, hessenberg<T>(n, entry)};
  };
  std::vector<Family<T>> families{
      {"gaussian", dense},
      {"random_hessenberg", random},
      {"frank", converted<T>(frank(n))},
      make("grcar", [](Index i, Index j) { return i > j        ? -1
                                                  : j - i <= 3 ? 1
                                                               : 0; }),
      make("jordan", [](Index i, Index j) { return i == j       ? 2
                                                   : j == i + 1 ? 1
                                                                : 0; }),
      make("jordan_transposed", [](Index i, Index j) { return i > j ? 1 : 0; }),
      make("jordan_complex",
           [](Index i, Index j) { return j == i + 2                 ? 1
                                         : i != j && i / 2 == j / 2 ? j - i
                                                                    : 0; }),
      make("companion", [&](Index i, Index j) { return i == 0  ? random(i, j)
                                                       : i > j ? 1
                                                               : 0; }),
      make("cyclic_shift", [n](Index i, Index j) { return i == (j + 1) % n ? 1 : 0; }),
      make("triangular", [&](Index i, Index j) { return i <= j ? random(i, j) : 0; }),
      make("diagonal", [&](Index i, Index j) { return i == j ? random(i, j) : 0; }),
      make("identity", [](Index i, Index j) { return i == j ? 1 : 0; }),
      make("zero", [](Index, Index) { return 0; }),
      make("graded_down", [&](Index i, Index j) { return dense(i, j) * decay(i + j); }),
      make("graded_up", [&](Index i, Index j) { return dense(i, j) * decay(2 * n - i - j); }),
      {"unequal_blocks", unequal_blocks(dense)},
      {"norm_tiny", scaled(dense, 1e-300 / static_cast<double>(norm_inf(dense)))},
      {"norm_huge", scaled(dense, 1e300 / static_cast<double>(norm_inf(dense)))},
  };
  for (Family<T>& family : families) family.h = turned(family.h);
  return families;
}

template std::vector<Family<double>> hard_matrices(Index);
template Dense<double> random_hessenberg(Index, unsigned);
template Dense<double> turned(const Dense<double>&, Complex);
template std::vector<Family<Complex>> hard_matrices(Index);
template Dense<Complex> random_hessenberg(Index, unsigned);
template Dense<Complex> turned(const Dense<Complex>&, Complex);

}  // namespace phsein::test
