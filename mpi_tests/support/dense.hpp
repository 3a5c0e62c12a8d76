// Whole matrices for tests, and measures of them that share no code with the library.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "phsein/types.hpp"

namespace phsein::test {

constexpr double eps = std::numeric_limits<double>::epsilon();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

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

Matrix gaussian(Index rows, Index cols, unsigned seed);
/// By DGEHRD, with zeros below the subdiagonal.
Matrix hessenberg_form(Matrix a);
/// By DHSEQR, in its order.
std::vector<Complex> qr_eigenvalues(Matrix h);
/// Drops the second member of each pair; `positions` receives the indices of the rest.
std::vector<Complex> one_of_each_pair(std::span<const Complex> spectrum,
                                      std::vector<Index>* positions = nullptr);
/// Fills what lies below the subdiagonal with NaN, to show that it is not read.
Matrix poisoned(Matrix h);

long double norm_inf(const Matrix& a);
long double norm_one(const Matrix& a);
/// A complex column for each eigenvalue, from one real column or two.
Dense<Complex> unpack(const Matrix& packed, std::span<const Complex> eigenvalues);
/// ||(A - shift I) x - 2^exponent b||_2 / ||x||_2 in long double, or the same with the conjugate
/// transpose. A null b is zero. Infinite if x is zero or not finite.
long double residual(const Matrix& a, Complex shift, bool adjoint, const Complex* x,
                     const Complex* b = nullptr, Index exponent = 0);
/// The largest residual of packed eigenvectors, in units of n eps ||A||_inf.
double worst_residual(const Matrix& a, std::span<const Complex> eigenvalues, const Matrix& packed,
                      bool left);
/// By DGESVD.
double least_singular_value(Matrix a);

}  // namespace phsein::test
