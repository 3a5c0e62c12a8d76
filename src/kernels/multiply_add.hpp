// A matrix product that reads its tall operand in place.
//
// The BLAS first copies its operands, which does not pay inside a diagonal tile or for a narrow
// batch.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

constexpr Index prefetch_rows_ahead = 16;

/// A view whose columns start at any places.
template <class S>
struct ListedColumns {
  const S* data;
  Index row_step;
  const Index* starts;

  const S& operator()(Index i, Index j) const { return data[starts[j] + i * row_step]; }
  ListedColumns from(Index i, Index j) const { return {data + i * row_step, row_step, starts + j}; }
};

/// c += a b for Rows x Planes registers of c. It prefetches the same part of `ahead`.
template <class Simd, Index Rows, Index Planes, class View>
void multiply_add_registers(Index depth, View a, Strided<const double> b, Strided<double> c,
                            View ahead) {
  using S = std::remove_cvref_t<decltype(a(0, 0))>;
  using Real = RealLanes<Simd>;
  Real sum[Rows][Planes];
#pragma GCC unroll 8
  for (Index i = 0; i < Rows; ++i) {
    for (Index p = 0; p < Planes; ++p) sum[i][p] = Real::load(c.row(i) + p * Simd::lanes);
  }
  for (Index k = 0; k < depth; ++k) {
    // Going along a diagonal meets each cache line, whichever way the block is stored.
    __builtin_prefetch(&ahead(k & (Rows - 1), k), 0, 2);
    Real factor[Planes];
    for (Index p = 0; p < Planes; ++p) factor[p] = Real::load(b.row(k) + p * Simd::lanes);
#pragma GCC unroll 2
    for (Index part = 0; part < parts_of<S>; ++part) {
      // The imaginary part of a multiplies i b.
      for (Index p = 0; part > 0 && p < Planes; ++p) {
        factor[p] = InterleavedLanes<Simd>{factor[p]}.times_i().parts;
      }
#pragma GCC unroll 8
      for (Index i = 0; i < Rows; ++i) {
        const Real entry = Real::all(as_parts(&a(i, k))[part]);
        for (Index p = 0; p < Planes; ++p) sum[i][p] = sum[i][p] + entry * factor[p];
      }
    }
  }
#pragma GCC unroll 8
  for (Index i = 0; i < Rows; ++i) {
    for (Index p = 0; p < Planes; ++p) sum[i][p].store(c.row(i) + p * Simd::lanes);
  }
}

template <class Simd, Index Rows, class View>
void multiply_add_rows(Index depth, Index width, View a, Strided<const double> b, Strided<double> c,
                       View ahead) {
  for (Index column = 0; column < width;) {
    const Index left = (width - column) / Simd::lanes;
    const Index planes = left == 4 ? 2 : std::min<Index>(left, 3);
    if (planes == 3) {
      multiply_add_registers<Simd, Rows, 3>(depth, a, b.from(0, column), c.from(0, column), ahead);
    } else if (planes == 2) {
      multiply_add_registers<Simd, Rows, 2>(depth, a, b.from(0, column), c.from(0, column), ahead);
    } else {
      multiply_add_registers<Simd, Rows, 1>(depth, a, b.from(0, column), c.from(0, column), ahead);
    }
    column += planes * Simd::lanes;
  }
}

template <class Simd, class View>
void multiply_add_prefetching(Index rows, Index depth, Index width, View a, Strided<const double> b,
                              Strided<double> c, View ahead) {
  Index i = 0;
  for (; i + Simd::register_rows <= rows; i += Simd::register_rows) {
    multiply_add_rows<Simd, Simd::register_rows>(depth, width, a.from(i, 0), b, c.from(i, 0),
                                                 ahead.from(i, 0));
  }
  for (; i < rows; ++i) {
    multiply_add_rows<Simd, 1>(depth, width, a.from(i, 0), b, c.from(i, 0), ahead.from(i, 0));
  }
}

template <class Simd, class S>
void multiply_add(Index rows, Index depth, Index width, Strided<const S> a, Strided<const double> b,
                  Strided<double> c) {
  multiply_add_prefetching<Simd>(rows, depth, width, a, b, c, a.from(prefetch_rows_ahead, 0));
}

}  // namespace phsein::detail
