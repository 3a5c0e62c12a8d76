// The update of the rows above a solved tile, but for the product with the panel, which is one
// matrix product for the whole batch. cross_over.hpp has the formulas.
#pragma once

#include "kernels/cross_over.hpp"

namespace phsein::detail {

/// Applies the terms of the shifts of V and X. `coefficients` is the first row of [W, -Z], and
/// `row` is the row of [V, X] just above it.
template <class T>
void apply_shifts(const std::array<T, 2>& shifts, const double* coefficients, double* row,
                  Index width) {
  for (Index half = 0; half < 2; ++half) {
    const Index j = half * width;
    (T::load(row + j) - shifts[half] * T::load(coefficients + j)).store(row + j);
  }
}

template <class Simd, class S>
void add_shift_terms(const Batch& batch, Index lo) {
  for_each_strip<Simd, S>(batch, [&](auto type, Index j) {
    using T = typename decltype(type)::type;
    apply_shifts<T>(
        {T::load(&batch.lanes(lane_shift, j)), T::load(&batch.lanes(lane_shift_of_x, j))},
        &batch.rows(lo, j), &batch.rows(lo - 1, j), batch.width);
  });
}

template <class Simd, class S>
void begin_update(const Step<S>& step, Index first, Index last) {
  const Batch& batch = step.batch;
  const Index width = batch.width;
  const Strided<double> record = batch.record(step.tile);
  for (Index i = first; i < last; ++i) {
    double* const v = batch.rows.row(i);
    if (step.leaves_x_alone()) {
      for_each_strip<Simd, S>(batch, [=](auto type, Index j) {
        using T = typename decltype(type)::type;
        CrossOver<T>::of(record, j)
            .next_v(T::load(v + j))
            .flushed(Range::least_normal)
            .store(v + j);
      });
      continue;
    }
    if (step.pass == Pass::reduce) std::memcpy(step.crossover.row(i), v, width * sizeof(double));
    const double* const old_v = step.pass == Pass::solve ? step.crossover.row(i) : v;
    for_each_strip<Simd, S>(batch, [=](auto type, Index j) {
      CrossOver<typename decltype(type)::type>::of(record, j).apply(old_v + j, v + j,
                                                                    v + width + j);
    });
  }
  if (last == step.panel.lo) add_shift_terms<Simd, S>(batch, last);
}

}  // namespace phsein::detail
