// Backtransform, with the consistency scaling of the tiles.
//
// Applying a tile's rotations is linear in the carry that enters it from above, and the sweep has
// stored both parts: x[k - 1] = z[k] + carry w[k], and the carry that leaves is tau + p carry.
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

template <class Simd>
void begin_backtransform(const Batch& batch, Index tiles, Index last_row) {
  using Real = RealLanes<Simd>;
  for_each_strip<Simd>(batch, [&](auto type, Index column) {
    using T = typename decltype(type)::type;
    T carry = T::all(0);
    Real scale = Real::all(1);  // A tile missed the rescalings of all tiles above it.
    for (Index tile = 0; tile < tiles; ++tile) {
      const Strided<double> record = batch.record(tile).from(0, column);
      const T tau = T::load(record.row(tile_tau));
      const Real shrink = Real::load(record.row(tile_shrink));
      carry.store(record.row(tile_tau));
      scale.store(record.row(tile_shrink));
      carry = (tau * scale + carry * Real::load(record.row(tile_p))).flushed(negligible);
      scale = (scale * shrink).flushed(negligible);
    }
    alignas(64) double row[T::columns];
    carry.store(row);
    store_solutions<T>(row, 1, batch.links + column, last_row);
  });
}

template <class Simd>
void backtransform(const Batch& batch, Index tile, Index lo, Index hi) {
  constexpr Index block = 64;
  for (Index begin = std::max<Index>(lo, 1); begin < hi; begin += block) {
    const Index count = std::min(block, hi - begin);
    for_each_strip<Simd>(batch, [&](auto type, Index column) {
      using T = typename decltype(type)::type;
      const T carry = T::load(&batch.record(tile)(tile_tau, column));
      const auto scale = RealLanes<Simd>::load(&batch.record(tile)(tile_shrink, column));
      alignas(64) double rows[block * T::columns];
      for (Index i = 0; i < count; ++i) {
        const double* const w = &batch.rows(begin + i, column);
        const T x = carry * T::load(w) - T::load(w + batch.width) * scale;
        x.flushed(negligible).store(rows + i * T::columns);
      }
      store_solutions<T>(rows, count, batch.links + column, begin - 1);
    });
  }
}

}  // namespace phsein::detail
