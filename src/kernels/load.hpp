// Fills a batch's rows at the start of a sweep.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// So few rows are filled at a time that they stay in cache while each column is visited.
constexpr Index rows_loaded_together = 32;

template <class Simd>
void load_right_hand_sides(const Batch& batch, Index first, Index last) {
  using Real = RealLanes<Simd>;
  const Index width = batch.width;
  const Strided<double> rows = batch.rows;
  for (Index begin = first; begin < last; begin += rows_loaded_together) {
    const Index end = std::min(begin + rows_loaded_together, last);
    for (Index i = begin; i < end; ++i) {
      for (Index j = 0; j < 2 * width; j += Simd::lanes) Real::all(0).store(rows.row(i) + j);
    }
    for (Index j = 0; j < width; ++j) {
      const ColumnLink link = batch.links[j];
      if (link.b == nullptr) continue;
      for (Index i = begin; i < end; ++i) rows.row(i)[width + j] = link.b[i * link.step];
    }
    for (Index j = 0; j < width; j += Simd::lanes) {
      const Real factor_1 = Real::load(&batch.lanes(lane_b_factor_1, j));
      const Real factor_2 = Real::load(&batch.lanes(lane_b_factor_2, j));
      for (Index i = begin; i < end; ++i) {
        double* const x = rows.row(i) + width + j;
        (Real::load(x) * factor_1 * factor_2).flushed(Range::least_normal).store(x);
      }
    }
  }
}

template <class Simd, class S>
void load(const Step<S>& step, Index first, Index last) {
  const Batch& batch = step.batch;
  const Index halves = cross_over_halves(step.pass);
  for (Index begin = first; begin < last; begin += rows_loaded_together) {
    const Index end = std::min(begin + rows_loaded_together, last);
    if (halves == 1) load_right_hand_sides<Simd>(batch, begin, end);
    for (Index i = begin; i < end; ++i) {
      const S entry = step.panel.from(i, step.panel.hi - 1)(0, 0);
      for_each_strip<Simd, S>(batch, [&](auto type, Index j) {
        using T = typename decltype(type)::type;
        for (Index half = 0; half < halves; ++half) {
          T v = T::all(entry);
          if (i == step.panel.hi - 1) v = v - T::load(&batch.lanes(lane_shift + half, j));
          v.store(&batch.rows(i, half * batch.width + j));
        }
      });
    }
  }
}

}  // namespace phsein::detail
