// The effect of a solved tile on the rows above it: the paper's ReduceOffdiag and Update.
//
//   x = shrink x - tau v - P z,   x[lo - 1] += shift z[lo]
//   v =            p v   + P w,   v[lo - 1] -= shift w[lo]
//
// The products with the panel P are one matrix product for the whole batch. The rest is here.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// Applies the terms in the old cross-over column to one row of one strip.
template <class T>
void apply_crossover(T old_v, T old_x, typename T::Entry p, T tau, double* v, double* x) {
  old_x.minus(tau, old_v).flushed(Range::least_normal).store(x);
  (old_v * p).flushed(Range::least_normal).store(v);
}

/// Applies the shift's terms. `coefficients` is the first row of [W, -Z], and `row` is the row of
/// [V, X] just above it.
template <class T>
void apply_shift(T shift, const double* coefficients, double* row, Index width) {
  for (const Index half : {Index{0}, width}) {
    (T::load(row + half) - shift * T::load(coefficients + half)).store(row + half);
  }
}

template <class Simd, class S>
void add_shift_terms(const Batch& batch, Index lo) {
  for_each_strip<Simd, S>(batch, [&](auto type, Index j) {
    using T = typename decltype(type)::type;
    apply_shift(T::load(&batch.lanes(lane_shift, j)), &batch.rows(lo, j), &batch.rows(lo - 1, j),
                batch.width);
  });
}

template <class Simd, class S>
void begin_update(const Step<S>& step, Index first, Index last) {
  using Real = RealLanes<Simd>;
  const Batch& batch = step.batch;
  const Index width = batch.width;
  const Strided<double> record = batch.record(step.tile);
  const double* const p = record.row(tile_p);
  const double* const tau = record.row(tile_tau);
  const double* const shrink = record.row(tile_shrink);
  for (Index i = first; i < last; ++i) {
    double* const v = batch.rows.row(i);
    if (step.leaves_x_alone()) {
      for_each_strip<Simd, S>(batch, [=](auto type, Index j) {
        using T = typename decltype(type)::type;
        (T::load(v + j) * T::Entry::load(p + j)).flushed(Range::least_normal).store(v + j);
      });
      continue;
    }
    if (step.pass == Pass::reduce) std::memcpy(step.crossover.row(i), v, width * sizeof(double));
    const double* const old_v = step.pass == Pass::solve ? step.crossover.row(i) : v;
    for_each_strip<Simd, S>(batch, [=](auto type, Index j) {
      using T = typename decltype(type)::type;
      apply_crossover(T::load(old_v + j), T::load(v + width + j) * Real::load(shrink + j),
                      T::Entry::load(p + j), T::load(tau + j), v + j, v + width + j);
    });
  }
  if (last == step.panel.lo) add_shift_terms<Simd, S>(batch, last);
}

}  // namespace phsein::detail
