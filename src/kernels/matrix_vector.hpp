// The matrix-vector products of the Hessenberg reduction.
//
// They run at the speed of memory. So both products share one pass, and many columns are read at
// once, which keeps more cache lines on their way.
#pragma once

#include "kernels/entry_lanes.hpp"

namespace phsein::detail {

template <class Simd, Index Columns, class S>
void multiply_columns_both_ways(const S* a, Index ld, Index rows, const S* x, S* y, const S* v,
                                S* z) {
  using Real = RealLanes<Simd>;
  constexpr Index step = entries_per_register<Simd, S>;
  // For a complex matrix the second sum of a column holds its products with the swapped parts of v.
  Real dots[Columns][parts_of<S>];
  for (auto& column : dots) std::fill_n(column, parts_of<S>, Real::all(0));
  Index i = 0;
  for (; i + step <= rows; i += step) {
    const Real factor = Real::load(as_parts(v + i));
    Real sums[2] = {Real::load(as_parts(y + i)), Real::all(0)};
#pragma GCC unroll 16
    for (Index j = 0; j < Columns; ++j) {
      const Real entries = Real::load(as_parts(a + j * ld + i));
      dots[j][0] = dots[j][0] + entries * factor;
      if constexpr (is_complex<S>) {
        dots[j][1] = dots[j][1] + entries * factor.swapped_pairs();
        sums[0] = sums[0] + entries * Real::all(x[j].real());
        sums[1] = sums[1] + entries * Real::all(x[j].imag());
      } else {
        sums[j % 2] = sums[j % 2] + entries * Real::all(x[j]);
      }
    }
    if constexpr (is_complex<S>) sums[1] = InterleavedLanes<Simd>{sums[1]}.times_i().parts;
    (sums[0] + sums[1]).store(as_parts(y + i));
  }
  for (Index j = 0; j < Columns; ++j) {
    S dot = 0;
    for (Index lane = 0; lane < Simd::lanes; ++lane) {
      as_parts(&dot)[0] += dots[j][0].value[lane];
      if constexpr (is_complex<S>)
        as_parts(&dot)[1] += (lane % 2 == 0 ? 1 : -1) * dots[j][1].value[lane];
    }
    for (Index k = i; k < rows; ++k) {
      dot += times(conjugate(a[j * ld + k]), v[k]);
      y[k] += times(a[j * ld + k], x[j]);
    }
    z[j] = dot;
  }
}

template <class Simd, class S>
void multiply_both_ways(MatrixView<const S> a, const S* x, S* y, const S* v, S* z, bool backwards) {
  constexpr Index together = Simd::register_rows * 3 / 2 / parts_of<S>;
  const Index groups = a.cols / together;
  for (Index group = 0; group < groups; ++group) {
    const Index j = (backwards ? groups - 1 - group : group) * together;
    multiply_columns_both_ways<Simd, together>(a.column(j), a.ld, a.rows, x + j, y, v, z + j);
  }
  for (Index j = groups * together; j < a.cols; ++j) {
    multiply_columns_both_ways<Simd, 1>(a.column(j), a.ld, a.rows, x + j, y, v, z + j);
  }
}

}  // namespace phsein::detail
