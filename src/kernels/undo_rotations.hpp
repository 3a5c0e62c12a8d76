// Turns the solution of the triangular system into that of the shifted one, by undoing the
// rotations. The paper calls this Backtransform.
//
// Each tile receives a carry from the tile above it, and its result is linear in that carry. The
// sweep has stored both parts: x[k - 1] = z[k] + carry w[k], and the carry that leaves the tile is
// tau + p carry.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// Copies `count` rows of one strip to rows from `first` on of the solutions.
template <class T>
void store_solutions(const double* rows, Index count, const ColumnLink* links, Index first) {
  for (Index j = 0; j < T::columns; ++j) {
    const ColumnLink link = links[j];
    if (link.x == nullptr) continue;
    for (Index i = 0; i < count; ++i) link.x[(first + i) * link.step] = rows[i * T::columns + j];
  }
}

/// Afterwards a record's tile_tau is the carry that enters the tile, and its tile_shrink is the
/// product of the rescalings in the tiles above, which this tile has missed.
template <class Simd, class S>
void link_tiles(const Batch& batch, Index tiles, Index last_row) {
  using Real = RealLanes<Simd>;
  for_each_strip<Simd, S>(batch, [&](auto type, Index column) {
    using T = typename decltype(type)::type;
    T carry = T::all(0);
    Real scale = Real::all(1);
    for (Index tile = 0; tile < tiles; ++tile) {
      const Strided<double> record = batch.record(tile).from(0, column);
      const T tau = T::load(record.row(tile_tau));
      const Real shrink = Real::load(record.row(tile_shrink));
      carry.store(record.row(tile_tau));
      scale.store(record.row(tile_shrink));
      carry = (tau * scale + carry * T::Entry::load(record.row(tile_p))).flushed(Range::negligible);
      scale = (scale * shrink).flushed(Range::negligible);
    }
    alignas(64) double row[T::columns];
    carry.store(row);
    store_solutions<T>(row, 1, batch.links + column, last_row);
  });
}

template <class Simd, class S>
void undo_rotations(const Batch& batch, Index tile, Index lo, Index hi) {
  constexpr Index block = 64;
  for (Index begin = std::max<Index>(lo, 1); begin < hi; begin += block) {
    const Index count = std::min(block, hi - begin);
    for_each_strip<Simd, S>(batch, [&](auto type, Index column) {
      using T = typename decltype(type)::type;
      const T carry = T::load(&batch.record(tile)(tile_tau, column));
      const auto scale = RealLanes<Simd>::load(&batch.record(tile)(tile_shrink, column));
      alignas(64) double rows[block * T::columns];
      for (Index i = 0; i < count; ++i) {
        const double* const w = &batch.rows(begin + i, column);
        const T x = carry * T::load(w) - T::load(w + batch.width) * scale;
        x.flushed(Range::negligible).store(rows + i * T::columns);
      }
      store_solutions<T>(rows, count, batch.links + column, begin - 1);
    });
  }
}

}  // namespace phsein::detail
