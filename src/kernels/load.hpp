// Fills a batch's rows at the start of a sweep.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

template <class Simd>
void load(const Step& step, Index first, Index last) {
  using Real = RealLanes<Simd>;
  const Batch& batch = step.batch;
  const Index width = batch.width;
  const Strided<const double> last_column = step.panel.from(0, step.panel.hi - 1);
  const Strided<double> rows = batch.rows;
  // Few enough rows at a time that they stay in cache while they are filled column by column.
  constexpr Index block = 32;
  for (Index begin = first; begin < last; begin += block) {
    const Index end = std::min(begin + block, last);
    for (Index i = begin; i < end; ++i) {
      for_each_strip<Simd>(batch, [&](auto type, Index j) {
        using T = typename decltype(type)::type;
        T v = T::all(last_column(i, 0));
        if (i == step.panel.hi - 1) v = v - T::load(&batch.lanes(lane_shift, j));
        v.store(rows.row(i) + j);
        T::all(0).store(rows.row(i) + width + j);
      });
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
        (Real::load(x) * factor_1 * factor_2).flushed(DBL_MIN).store(x);
      }
    }
  }
}

}  // namespace phsein::detail
