// The product of the stationary sweep, which applies several solved tiles to some rows at once.
//
// The sums stay in registers from one tile to the next. Only the rows of H are copied first; the
// coefficients arrive in the order in which they are read.
#pragma once

#include "base/buffer.hpp"
#include "base/index_range.hpp"
#include "kernels/cross_over.hpp"
#include "kernels/multiply_add.hpp"
#include "kernels/slabs.hpp"

namespace phsein::detail {

/// A strip of partial sums, in which real columns stand beside the two parts of complex ones.
template <class Simd, class S>
struct MixedLanes : RealLanes<Simd> {
  using Real = RealLanes<Simd>;
  /// What multiplies each column, and what multiplies its neighbour. That is 0 for a real column.
  struct Factor {
    Real own;
    Real other;
  };
  using Entry = std::conditional_t<is_complex<S>, Factor, Real>;

  static MixedLanes load(const double* plane) { return {Real::load(plane)}; }
  MixedLanes operator*(Real b) const { return {Real::operator*(b)}; }
  MixedLanes operator*(Factor b) const { return {*this * b.own + Real::swapped_pairs() * b.other}; }
  MixedLanes minus(Factor a, MixedLanes b) const {
    return {*this - a.own * b - a.other * b.swapped_pairs()};
  }

  /// From the rows that a Segment starts with.
  static auto cross_over(const double* header) {
    const auto plane = [header](Index k) { return Real::load(header + k * Simd::lanes); };
    CrossOver<MixedLanes, Factor> terms{{}, {plane(2), plane(3)}, plane(4)};
    if constexpr (is_complex<S>) {
      terms.p = {plane(0), plane(1)};
    } else {
      terms.p = plane(0);
    }
    return terms;
  }
};

/// A slab's place in a block of `rows` rows and `depth` columns.
struct SlabPlace {
  Index row;
  Index rows;
  Index depth;
};

/// Works on `Height` rows of one strip, whose sums are the first strip of `own`. Meanwhile it
/// prefetches the next strip in small steps, since a burst of prefetches would stall the core. Of
/// the coefficients, each slab takes the part that goes with its rows.
template <class Simd, Index Height, bool WithX, class S>
void add_segments_to_slab(const S* slab, SlabPlace place, std::span<const Segment> segments,
                          Index strip, const PartialSums& own) {
  using Real = RealLanes<Simd>;
  constexpr Index lanes = Simd::lanes;
  constexpr Index row_bytes = 2 * lanes * sizeof(double);
  // The tallest slab does nearly all the work, and is short of instruction slots.
  constexpr Index together = Height == 3 * Simd::slab_unit && !is_complex<S> ? 4 : 1;
  const Index prefetch_step = divided_up(row_bytes * Height, place.rows);
  const Index prefetch_start = row_bytes * place.row / place.rows;
  double* const sums = own.words;
  const bool are_new = own.are_new;
  // The two halves of the next sums are prefetched side by side, at most a line of each at a time.
  constexpr Index half_bytes = row_bytes * Height / 2;
  const Index sums_step =
      std::min(divided_up(half_bytes * together, place.depth + 1), cache_line_bytes);
  const char* sums_ahead = reinterpret_cast<const char*>(own.of_strip(1));
  Real v[Height];
  [[maybe_unused]] Real x[Height];
#pragma GCC unroll 12
  for (Index i = 0; i < Height; ++i) {
    v[i] = are_new ? Real::all(0) : Real::load(sums + 2 * i * lanes);
    if constexpr (WithX) {
      x[i] = are_new ? Real::all(0) : Real::load(sums + (2 * i + 1) * lanes);
    } else if (are_new) {
      Real::all(0).store(sums + (2 * i + 1) * lanes);
    }
  }
  for (const Segment& segment : segments) {
    const Index strip_rows = segment_header_rows + segment.depth;
    const double* b = segment.words + strip * strip_rows * 2 * lanes;
    const char* ahead =
        reinterpret_cast<const char*>(b) + (row_bytes + prefetch_start) * strip_rows;
    const auto terms = MixedLanes<Simd, S>::cross_over(b);
#pragma GCC unroll 12
    for (Index i = 0; i < Height; ++i) {
      if constexpr (WithX) x[i] = terms.next_x({v[i]}, {x[i]});
      v[i] = terms.next_v({v[i]});
    }
    b += segment_header_rows * 2 * lanes;
    const S* a = slab + segment.first_column * Height;
    const auto add_column = [&]() __attribute__((always_inline)) {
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
          if constexpr (WithX) x[i] = x[i] + entry * z;
        }
      }
      a += Height;
      b += 2 * lanes;
    };
    Index k = segment.depth;
    for (; k >= together; k -= together, ahead += together * prefetch_step) {
      __builtin_prefetch(ahead, 0, 2);
      __builtin_prefetch(sums_ahead, 1, 2);
      __builtin_prefetch(sums_ahead + half_bytes, 1, 2);
      sums_ahead += sums_step;
#pragma GCC unroll 4
      for (Index step = 0; step < together; ++step) add_column();
    }
    for (; k > 0; --k) add_column();
  }
#pragma GCC unroll 12
  for (Index i = 0; i < Height; ++i) {
    v[i].flushed(Range::least_normal).store(sums + 2 * i * lanes);
    if constexpr (WithX) x[i].flushed(Range::least_normal).store(sums + (2 * i + 1) * lanes);
  }
}

template <class Simd, class S>
void add_segments(std::span<const PackedRows<S>> block, Index depth,
                  std::span<const Segment> segments, Index strip) {
  Index rows = 0;
  for (const PackedRows<S>& part : block) rows += part.sums.rows;
  Index rows_before = 0;
  for (const PackedRows<S>& part : block) {
    double* const sums = part.sums.of_strip(strip);
    FittedSlabs<Simd>::for_each(part.sums.rows, [&](Index row, auto height) {
      const auto add = segments.back().leaves_x_alone ? add_segments_to_slab<Simd, height, false, S>
                                                      : add_segments_to_slab<Simd, height, true, S>;
      PartialSums own = part.sums;
      own.words = sums + row * 2 * Simd::lanes;
      add(part.entries + row * depth, {rows_before + row, rows, depth}, segments, strip, own);
    });
    rows_before += part.sums.rows;
  }
}

template <class Simd, class S>
void add_segment_in_place(Strided<const S> a, const Segment& segment, PartialSums sums, Index first,
                          Index last) {
  constexpr Index row_words = 2 * Simd::lanes;
  const Index width = segment.leaves_x_alone ? Simd::lanes : row_words;
  // The strips take turns on a few rows, so that these stay in the first-level cache.
  for (Index row = 0; row < sums.rows; row += Simd::register_rows) {
    const Index rows = std::min(Simd::register_rows, sums.rows - row);
    for (Index strip = first; strip < last; ++strip) {
      const double* const b =
          segment.words + strip * (segment_header_rows + segment.depth) * row_words;
      const auto terms = MixedLanes<Simd, S>::cross_over(b);
      const Strided<double> c{sums.of_strip(strip) + row * row_words, row_words};
      for (Index i = 0; i < rows; ++i) terms.apply(c.row(i), c.row(i), c.row(i) + Simd::lanes);
      if (segment.depth == 0) continue;
      // After the last rows come the first of the next segment, which lies to the left.
      const Index coming = row + prefetch_rows_ahead;
      const Strided<const S> ahead =
          coming < sums.rows ? a.from(coming, 0) : a.from(coming - sums.rows, -segment.depth);
      multiply_add_prefetching<Simd>(rows, segment.depth, width, a.from(row, 0),
                                     {b + segment_header_rows * row_words, row_words}, c, ahead);
    }
  }
}

}  // namespace phsein::detail
