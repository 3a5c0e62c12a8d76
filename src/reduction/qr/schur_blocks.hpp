// The diagonal blocks of a small matrix in Schur form. A real one has a block of order 2 for each
// conjugate pair. In standard form its diagonal entries are equal, and the others differ in sign.
#pragma once

#include <span>

#include "base/scalar.hpp"

namespace phsein::detail {

template <class S>
Index block_size_above(MatrixView<S> t, Index end) {
  return end >= 2 && t(end - 1, end - 2) != S{} ? 2 : 1;
}

template <class S>
Index block_size_at(MatrixView<S> t, Index first) {
  return first + 2 <= t.rows ? block_size_above(t, first + 2) : 1;
}

/// For the block at k, which must be in standard form.
template <class S>
double imaginary_part_of_pair(MatrixView<S> t, Index k) {
  return std::sqrt(sum_of_parts(t(k + 1, k))) * std::sqrt(sum_of_parts(t(k, k + 1)));
}

/// Sets the values from row `first` on, as xHSEQR lists them.
template <class S>
void read_eigenvalues(MatrixView<S> t, Index first, std::span<Complex> values) {
  for (Index end = t.rows; end > first;) {
    const Index size = block_size_above(t, end);
    end -= size;
    values[end] = t(end, end);
    if (size == 1) continue;
    values[end].imag(imaginary_part_of_pair(t, end));
    values[end + 1] = std::conj(values[end]);
  }
}

}  // namespace phsein::detail
