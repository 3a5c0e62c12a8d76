// The product of the stationary sweep, which applies several solved tiles to some rows at once.
//
// The sums stay in registers from one tile to the next. Only the rows of H are copied first; the
// coefficients arrive in the order in which they are read.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// Calls visit(first row, std::integral_constant of the height) for the slabs that cover `rows`
/// rows. The last may reach past them by less than Simd::slab_unit.
template <class Simd, class Visit>
void for_each_slab(Index rows, Visit visit) {
  constexpr Index unit = Simd::slab_unit;
  for (Index row = 0; row < rows;) {
    const Index left = (rows - row + unit - 1) / unit;
    const Index units = left == 4 ? 2 : std::min<Index>(left, 3);
    if (units == 3) {
      visit(row, std::integral_constant<Index, 3 * unit>{});
    } else if (units == 2) {
      visit(row, std::integral_constant<Index, 2 * unit>{});
    } else {
      visit(row, std::integral_constant<Index, unit>{});
    }
    row += units * unit;
  }
}

template <class Simd, class S>
void pack_slabs(Index rows, Index depth, Strided<const S> a, double factor, S* packed) {
  // A few columns are read from top to bottom at a time, while the next few are fetched.
  const Index band = a.row_step == 1 ? 8 : depth;
  for (Index first = 0; first < depth; first += band) {
    const Index last = std::min(first + band, depth);
    for_each_slab<Simd>(rows, [&](Index row, auto height) {
      S* __restrict out = packed + row * depth + first * height;
      for (Index k = first; k < last; ++k, out += height) {
        const S* __restrict const in = &a(row, k);
        if (row + height > rows) {
          for (Index i = 0; i < height; ++i)
            out[i] = row + i < rows ? factor * in[i * a.row_step] : 0;
        } else if (a.row_step == 1) {
          for (Index i = 0; i < height; i += 8 / parts_of<S>) {
            __builtin_prefetch(in + i + band * a.col_step, 0, 2);
          }
          for (Index i = 0; i < height; ++i) out[i] = factor * in[i];
        } else {
          __builtin_prefetch(in + (height + k % height) * a.row_step, 0, 2);
          for (Index i = 0; i < height; ++i) out[i] = factor * in[i * a.row_step];
        }
      }
    });
  }
}

/// Works on `Height` rows of one strip. It prefetches the next strip, of which each slab takes the
/// part that goes with its rows.
template <class Simd, Index Height, class S>
void add_segments_to_slab(const S* slab, std::span<const Segment> segments, Index strip,
                          double* sums, Index row, Index rows) {
  using Real = RealLanes<Simd>;
  constexpr Index lanes = Simd::lanes;
  constexpr Index row_bytes = 2 * lanes * sizeof(double);
  const Index prefetch_step = (row_bytes * Height + rows - 1) / rows;
  const Index prefetch_start = row_bytes * row / rows;
  Real v[Height];
  Real x[Height];
#pragma GCC unroll 12
  for (Index i = 0; i < Height; ++i) {
    v[i] = Real::load(sums + 2 * i * lanes);
    x[i] = Real::load(sums + (2 * i + 1) * lanes);
  }
  for (const Segment& segment : segments) {
    const Index strip_rows = segment_header_rows + segment.depth;
    const double* b = segment.words + strip * strip_rows * 2 * lanes;
    const char* ahead =
        reinterpret_cast<const char*>(b) + (row_bytes + prefetch_start) * strip_rows;
    const Real p = Real::load(b);
    const Real tau = Real::load(b + 2 * lanes);
    const Real tau_across = Real::load(b + 3 * lanes);
    const Real shrink = Real::load(b + 4 * lanes);
#pragma GCC unroll 12
    for (Index i = 0; i < Height; ++i) {
      const Real partner = v[i].swapped_pairs();
      x[i] = x[i] * shrink - tau * v[i] - tau_across * partner;
      v[i] = is_complex<S> ? v[i] * p + partner * Real::load(b + lanes) : v[i] * p;
    }
    b += segment_header_rows * 2 * lanes;
    const S* a = slab + segment.first_column * Height;
    for (Index k = segment.depth; k > 0; --k, a += Height, b += 2 * lanes, ahead += prefetch_step) {
      __builtin_prefetch(ahead, 0, 2);
      Real w = Real::load(b);
      Real z = Real::load(b + lanes);
#pragma GCC unroll 2
      for (Index part = 0; part < parts_of<S>; ++part) {
        if (part > 0) {
          w = InterleavedLanes<Simd>{w}.times_i().parts;
          z = InterleavedLanes<Simd>{z}.times_i().parts;
        }
#pragma GCC unroll 12
        for (Index i = 0; i < Height; ++i) {
          const Real entry = Real::all(as_parts(a + i)[part]);
          v[i] = v[i] + entry * w;
          x[i] = x[i] + entry * z;
        }
      }
    }
  }
#pragma GCC unroll 12
  for (Index i = 0; i < Height; ++i) {
    v[i].flushed(Range::least_normal).store(sums + 2 * i * lanes);
    x[i].flushed(Range::least_normal).store(sums + (2 * i + 1) * lanes);
  }
}

template <class Simd, class S>
void add_segments(Index rows, Index depth, const S* packed, std::span<const Segment> segments,
                  Index strip, double* sums) {
  for_each_slab<Simd>(rows, [&](Index row, auto height) {
    add_segments_to_slab<Simd, height>(packed + row * depth, segments, strip,
                                       sums + row * 2 * Simd::lanes, row, rows);
  });
}

}  // namespace phsein::detail
