// Whole matrices for tests, and measures of them that share no code with the library. The templates
// exist for double and Complex.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "phsein/types.hpp"

namespace phsein::test {

constexpr double eps = std::numeric_limits<double>::epsilon();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

template <class T>
constexpr bool is_real = std::is_same_v<T, double>;

template <class T>
struct Dense {
  Index rows = 0;
  Index cols = 0;
  std::vector<T> entries;

  Dense() = default;
  Dense(Index row_count, Index col_count, T fill = T{})
      : rows(row_count), cols(col_count), entries(row_count * col_count, fill) {}

  T& operator()(Index i, Index j) { return entries[i + j * rows]; }
  const T& operator()(Index i, Index j) const { return entries[i + j * rows]; }
  MatrixView<T> view() { return {entries.data(), rows, cols}; }
  MatrixView<const T> view() const { return {entries.data(), rows, cols}; }
};

using Matrix = Dense<double>;

template <class T = double>
Dense<T> gaussian(Index rows, Index cols, unsigned seed);
/// By xGEHRD, with zeros below the subdiagonal.
template <class T>
Dense<T> hessenberg_form(Dense<T> a);
/// By xHSEQR, in its order.
template <class T>
std::vector<Complex> qr_eigenvalues(Dense<T> h);

/// The eigenvalues that get a vector: for a real matrix, all but the second member of each pair.
/// `positions` receives their indices.
template <class T = double>
std::vector<Complex> one_of_each_pair(std::span<const Complex> spectrum,
                                      std::vector<Index>* positions = nullptr) {
  std::vector<Complex> values;
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    if (is_real<T> && spectrum[k].imag() < 0) continue;
    values.push_back(spectrum[k]);
    if (positions != nullptr) positions->push_back(static_cast<Index>(k));
  }
  return values;
}

template <class T>
Index columns_for(std::span<const Complex> values) {
  return is_real<T> ? column_count(values) : std::ssize(values);
}

/// Fills what lies below the subdiagonal with NaN, to show that it is not read.
template <class T>
Dense<T> poisoned(Dense<T> h);

template <class T>
long double norm_inf(const Dense<T>& a);
template <class T>
long double norm_one(const Dense<T>& a);
/// A complex column for each eigenvalue, from the columns as the library packs them.
template <class T>
Dense<Complex> unpack(const Dense<T>& packed, std::span<const Complex> eigenvalues);
/// ||(A - shift I) x - 2^exponent b||_2 / ||x||_2 in long double, or the same with the conjugate
/// transpose. A null b is zero. Infinite if x is zero or not finite.
template <class T>
long double residual(const Dense<T>& a, Complex shift, bool adjoint, const Complex* x,
                     const Complex* b = nullptr, Index exponent = 0);
/// The largest residual of packed eigenvectors, in units of n eps ||A||_inf.
template <class T>
double worst_residual(const Dense<T>& a, std::span<const Complex> eigenvalues,
                      const Dense<T>& packed, bool left);
/// op(A) B in long double, where op takes the conjugate transpose if `adjoint`.
template <class T>
Dense<T> product(const Dense<T>& a, const Dense<T>& b, bool adjoint = false);

template <class T>
Dense<T> identity(Index n) {
  Dense<T> unit(n, n);
  for (Index k = 0; k < n; ++k) unit(k, k) = 1;
  return unit;
}

/// By xGESVD.
template <class T>
double least_singular_value(Dense<T> a);

template <class T>
struct Eigensystem {
  std::vector<Complex> values;  ///< For a real matrix, one of each pair.
  Dense<T> right;
  Dense<T> left;
  std::vector<Complex> spectrum = {};
};

/// By xGEEV.
template <class T>
Eigensystem<T> lapack_geev(Dense<T> a);

/// The eigenvalues of A x = lambda B x by xGGEV, the smallest first. Infinite ones are huge.
template <class T>
std::vector<Complex> lapack_ggev(Dense<T> a, Dense<T> b);

/// The largest distance when each of `expected` takes the nearest of `actual` that is still free.
/// With `relative`, each distance is divided by the modulus of the expected value.
double spectral_distance(std::vector<Complex> actual, std::span<const Complex> expected,
                         bool relative = false);

}  // namespace phsein::test
