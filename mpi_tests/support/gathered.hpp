// Whole copies of vectors that the library has allocated.
#pragma once

#include "support/scatter.hpp"

namespace phsein::test {

/// Collective.
template <class T>
Dense<T> gathered(const DistributedView<T>& view) {
  const Scattered<T> copy(Dense<T>(view.rows, view.cols), view.layout);
  const Index rows = std::ssize(held_indices(view.layout, view.rows, true));
  const Index cols = std::ssize(held_indices(view.layout, view.cols, false));
  for (Index j = 0; rows > 0 && j < cols; ++j) {
    std::copy_n(view.data + j * view.ld, rows, copy.view().data + j * copy.view().ld);
  }
  return copy.gathered();
}

/// Collective. A complex column for each value, with both members of each pair.
template <class T>
Dense<Complex> every_vector(const DistributedView<T>& view, std::span<const Complex> values) {
  const Dense<Complex> firsts = unpack(gathered(view), one_of_each_pair<T>(values));
  Dense<Complex> all(view.rows, view.cols);
  for (Index j = 0, l = -1; j < all.cols; ++j) {
    const bool is_second = is_real<T> && values[j].imag() < 0;
    l += is_second ? 0 : 1;
    for (Index i = 0; i < all.rows; ++i)
      all(i, j) = is_second ? std::conj(firsts(i, l)) : firsts(i, l);
  }
  return all;
}

}  // namespace phsein::test
