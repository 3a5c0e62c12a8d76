// ReduceOffdiag and Update: a solved tile's effect on the rows above it.
//
//   x = shrink x - tau v - P z,   x[lo - 1] += shift z[lo]
//   v =            p v   + P w,   v[lo - 1] -= shift w[lo]
//
// The products with the panel P are one DGEMM for the whole batch; the rest is here.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// The terms in the old cross-over column, for one row of one strip.
template <class T>
void apply_crossover(T old_v, T old_x, typename T::Real p, T tau, double* v, double* x) {
  (old_x - tau * old_v).flushed(DBL_MIN).store(x);
  (old_v * p).flushed(DBL_MIN).store(v);
}

/// The shift's terms. `coefficients` is the first row of [W, -Z]; `row` that of [V, X] above it.
template <class T>
void apply_shift(T shift, const double* coefficients, double* row, Index width) {
  for (const Index half : {Index{0}, width}) {
    (T::load(row + half) - shift * T::load(coefficients + half)).store(row + half);
  }
}

template <class Simd>
void begin_update(const Step& step, Index first, Index last) {
  using Real = RealLanes<Simd>;
  const Batch& batch = step.batch;
  const Index width = batch.width;
  const Strided<double> record = batch.record(step.tile);
  const double* const p = record.row(tile_p);
  const double* const tau = record.row(tile_tau);
  const double* const shrink = record.row(tile_shrink);
  for (Index i = first; i < last; ++i) {
    double* const v = batch.rows.row(i);
    if (step.pass == Pass::reduce) std::memcpy(step.crossover.row(i), v, width * sizeof(double));
    const double* const old_v = step.pass == Pass::solve ? step.crossover.row(i) : v;
    for_each_strip<Simd>(batch, [=](auto type, Index j) {
      using T = typename decltype(type)::type;
      apply_crossover(T::load(old_v + j), T::load(v + width + j) * Real::load(shrink + j),
                      Real::load(p + j), T::load(tau + j), v + j, v + width + j);
    });
  }
  if (last < step.panel.lo) return;
  for_each_strip<Simd>(batch, [&](auto type, Index j) {
    using T = typename decltype(type)::type;
    apply_shift(T::load(&batch.lanes(lane_shift, j)), &batch.rows(last, j),
                &batch.rows(last - 1, j), width);
  });
}

}  // namespace phsein::detail
