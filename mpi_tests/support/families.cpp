#include "support/families.hpp"

#include <cmath>

namespace phsein::test {
namespace {

template <class Entry>
Matrix hessenberg(Index n, Entry entry) {
  Matrix h(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < std::min(j + 2, n); ++i) h(i, j) = static_cast<double>(entry(i, j));
  }
  return h;
}

/// Three diagonal blocks of sizes 1e-100, 1e100 and 1, coupled as weakly as the smaller is large.
Matrix unequal_blocks(const Matrix& random) {
  const Index n = random.rows;
  const auto block = [n](Index i) { return 3 * i / n; };
  const auto size = [&](Index i) { return block(i) == 0 ? 1e-100 : block(i) == 1 ? 1e100 : 1; };
  return hessenberg(n, [&](Index i, Index j) {
    return block(i) > block(j) ? 0 : random(i, j) * std::min(size(i), size(j));
  });
}

}  // namespace

Matrix random_hessenberg(Index n, unsigned seed) {
  const Matrix entries = gaussian(n, n, seed);
  return hessenberg(n, [&](Index i, Index j) { return entries(i, j); });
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

Matrix scaled(Matrix a, double factor) {
  for (double& entry : a.entries) entry *= factor;
  return a;
}

std::vector<Family> hard_matrices(Index n) {
  const Matrix random = random_hessenberg(n, 1);
  const Matrix dense = hessenberg_form(gaussian(n, n, 2));
  const auto decay = [n](Index k) {
    return std::pow(1e-20, static_cast<double>(k) / static_cast<double>(n));
  };
  const auto make = [n](const char* name, auto entry) {
    return Family{name, hessenberg(n, entry)};
  };
  return {
      {"gaussian", dense},
      {"random_hessenberg", random},
      {"frank", frank(n)},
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
}

}  // namespace phsein::test
