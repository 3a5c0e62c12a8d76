// Views of parts of a matrix.
#pragma once

#include <algorithm>

#include "base/assert.hpp"
#include "phsein/types.hpp"

namespace phsein::detail {

/// The rows x cols block of a matrix that starts at entry (i, j).
template <class T>
MatrixView<T> block_of(MatrixView<T> matrix, Index i, Index j, Index rows, Index cols) {
  PHSEIN_ASSERT(rows >= 0 && cols >= 0);
  PHSEIN_ASSERT(rows == 0 || cols == 0 ||
                (i >= 0 && i + rows <= matrix.rows && j >= 0 && j + cols <= matrix.cols));
  return {rows > 0 && cols > 0 ? &matrix(i, j) : matrix.data, rows, cols, matrix.ld};
}

/// Fills `to` from the top left corner of `from`.
template <class From, class To>
void copy_matrix(MatrixView<From> from, MatrixView<To> to) {
  PHSEIN_ASSERT(to.rows <= from.rows && to.cols <= from.cols);
  for (Index j = 0; j < to.cols; ++j) std::copy_n(from.column(j), to.rows, to.column(j));
}

/// A matrix with a signed step in each direction. Negative steps reverse an index, which is how
/// the adjoint sweep sees H without a copy.
template <class T>
struct Strided {
  T* data = nullptr;
  Index row_step = 0;
  Index col_step = 1;

  T& operator()(Index i, Index j) const { return data[i * row_step + j * col_step]; }
  T* row(Index i) const { return data + i * row_step; }
  /// The view whose entry (0, 0) is this one's (i, j).
  Strided from(Index i, Index j) const { return {&(*this)(i, j), row_step, col_step}; }
  Strided transposed() const { return {data, col_step, row_step}; }
  /// J A^T J for this rows x cols matrix A, where J reverses order.
  Strided flipped(Index rows, Index cols) const {
    return {&(*this)(rows - 1, cols - 1), -col_step, -row_step};
  }

  template <class U>
  requires std::is_same_v<U, const T>
  operator Strided<U>() const { return {data, row_step, col_step}; }
};

}  // namespace phsein::detail
