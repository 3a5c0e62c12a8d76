// One real or complex vector, and how eigenvectors are packed into the columns of a matrix.
#pragma once

#include "base/scalar.hpp"

namespace phsein::detail {

/// A vector in memory that someone else owns. Entry i is re[i * step] + i im[i * step].
template <class Part>
struct VectorRef {
  Part* re = nullptr;
  Part* im = nullptr;  ///< Null if the vector is real.
  Index step = 1;

  Complex operator[](Index i) const { return {re[i * step], im != nullptr ? im[i * step] : 0}; }
  /// The entries from i on.
  VectorRef from(Index i) const {
    return {re + i * step, im != nullptr ? im + i * step : nullptr, step};
  }

  template <class U>
  requires std::is_same_v<U, const Part>
  operator VectorRef<U>() const { return {re, im, step}; }
};

/// A real or complex array as a vector.
template <class S>
auto vector_in(S* column) {
  auto* const parts = as_parts(column);
  return VectorRef<std::remove_pointer_t<decltype(as_parts(column))>>{
      parts, is_complex<S> ? parts + 1 : nullptr, parts_of<S>};
}

/// The columns that the vectors of these eigenvalues fill in a matrix of S.
template <class S>
Index columns_of(std::span<const Complex> eigenvalues) {
  return is_complex<S> ? std::ssize(eigenvalues) : column_count(eigenvalues);
}

template <class S>
Index columns_of(Complex eigenvalue) {
  return columns_of<S>(std::span(&eigenvalue, 1));
}

/// Whether, for a matrix of S, this eigenvalue stands for itself and its conjugate.
template <class S>
bool is_pair(Complex eigenvalue) {
  return columns_of<S>(eigenvalue) == 2;
}

/// The vector of `eigenvalue` that starts at this column of a matrix of packed eigenvectors.
template <class S>
auto packed_vector(MatrixView<S> vectors, Index column, Complex eigenvalue) {
  auto vector = vector_in(vectors.column(column));
  if (is_pair<S>(eigenvalue)) vector.im = as_parts(vectors.column(column + 1));
  return vector;
}

/// Calls visit(l, column) with the first column of the vector of each eigenvalue l.
template <class S, class Visit>
void for_each_packed(std::span<const Complex> eigenvalues, Visit visit) {
  Index column = 0;
  for (Index l = 0; l < std::ssize(eigenvalues); ++l) {
    visit(l, column);
    column += columns_of<S>(eigenvalues[l]);
  }
}

}  // namespace phsein::detail
