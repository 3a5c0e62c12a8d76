// Upper Hessenberg matrices that are hard for inverse iteration.
#pragma once

#include <string>

#include "support/dense.hpp"

namespace phsein::test {

template <class T>
struct Family {
  std::string name;
  Dense<T> h;
};

/// One matrix of order n, at least 8, from each family. A complex one has complex random entries
/// where the real one has random entries. It is also turned by a unitary diagonal similarity and a
/// unit factor, so that no entry is real and the subdiagonal has every phase.
template <class T = double>
std::vector<Family<T>> hard_matrices(Index n);

/// Gaussian entries on and above the subdiagonal.
template <class T = double>
Dense<T> random_hessenberg(Index n, unsigned seed);
/// The matrix itself if T is real, and else turned as described above, by the factor `turn`.
template <class T>
Dense<T> turned(const Dense<T>& a, Complex turn = {0.6, 0.8});
/// The Hessenberg form of a Gaussian matrix. A complex one has a complex subdiagonal.
template <class T = double>
Dense<T> gaussian_hessenberg(Index n, unsigned seed) {
  return turned(hessenberg_form(gaussian<T>(n, n, seed)));
}

template <class T>
Dense<T> converted(const Matrix& a) {
  Dense<T> result(a.rows, a.cols);
  std::copy(a.entries.begin(), a.entries.end(), result.entries.begin());
  return result;
}

Matrix frank(Index n);
/// The paper's H2 (bad) or H3 (good). Its systems have the shift 2.
Matrix growth_system(Index n, bool bad);

template <class T>
Dense<T> scaled(Dense<T> a, double factor) {
  for (T& entry : a.entries) entry *= factor;
  return a;
}

}  // namespace phsein::test
