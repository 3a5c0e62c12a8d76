// A matrix product in about twice the working precision, at four operations for each term.
//
// Each sum starts from an offset that is larger than all its terms together, so its last bit never
// moves. Then the change that a term makes to it is known exactly, and one more fused multiply-add
// gives what the term has lost. That is the error-free extraction of Rump, Ogita and Oishi.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// A register of rows and so many columns, from entry (i, j) on.
template <class Simd, Index Columns>
void add_accurate_block(const AccurateProduct& product, Index i, Index j) {
  using Real = RealLanes<Simd>;
  Real sums[Columns];
  Real rests[Columns];
  for (Index c = 0; c < Columns; ++c) {
    sums[c] = Real::load(&product.sums(i, j + c));
    rests[c] = Real::load(&product.rests(i, j + c));
  }
  for (Index k = 0; k < product.a.cols; ++k) {
    const Real a = Real::load(&product.a(i, k));
#pragma GCC unroll 8
    for (Index c = 0; c < Columns; ++c) {
      const Real x = Real::all(product.x(k, j + c));
      const Real sum{Simd::fused(a.value, x.value, sums[c].value)};
      rests[c] = rests[c] + Real{Simd::fused(a.value, x.value, (sums[c] - sum).value)};
      sums[c] = sum;
    }
  }
  for (Index c = 0; c < Columns; ++c) {
    sums[c].store(&product.sums(i, j + c));
    rests[c].store(&product.rests(i, j + c));
  }
}

template <class Simd>
void add_accurate_product(const AccurateProduct& product) {
  constexpr Index columns = Simd::register_rows + 1;
  for (Index j = 0; j < product.x.cols;) {
    const bool is_full = j + columns <= product.x.cols;
    for (Index i = 0; i < product.a.rows; i += Simd::lanes) {
      (is_full ? add_accurate_block<Simd, columns> : add_accurate_block<Simd, 1>)(product, i, j);
    }
    j += is_full ? columns : 1;
  }
}

}  // namespace phsein::detail
