// The effect of a solved tile on the rows above it: the paper's ReduceOffdiag and Update.
//
//   x = shrink x - tau v - P z,   x[lo - 1] += shift z[lo]
//   v =            p v   + P w,   v[lo - 1] -= shift w[lo]
//
// Each schedule forms the products with the panel P in its own way. The first terms are here.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

/// The terms in the old cross-over column, for one strip whose rows are of type T.
template <class T, class Tau = T>
struct CrossOver {
  typename T::Entry p;
  Tau tau;
  typename T::Real shrink = T::Real::all(1);

  /// For the strip at column j of a tile's record.
  static CrossOver of(Strided<double> record, Index j) {
    return {T::Entry::load(&record(tile_p, j)), T::load(&record(tile_tau, j)),
            T::Real::load(&record(tile_shrink, j))};
  }

  T next_v(T v) const { return v * p; }
  T next_x(T v, T x) const { return (x * shrink).minus(tau, v); }

  /// Updates one row in memory.
  void apply(const double* old_v, double* v, double* x) const {
    const T old = T::load(old_v);
    next_x(old, T::load(x)).flushed(Range::least_normal).store(x);
    next_v(old).flushed(Range::least_normal).store(v);
  }
};

}  // namespace phsein::detail
