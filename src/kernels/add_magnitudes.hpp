// One column's part of a matrix's row sums.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

template <class Simd>
void add_magnitudes(const double* column, Index count, double* sums, Index ahead) {
  using Real = RealLanes<Simd>;
  using Bits = typename Simd::Bits;
  // Compared as integers, magnitudes order as usual, NaN is largest, and nothing traps.
  const auto capped = [](Real entries) {
    const auto bits = reinterpret_cast<Bits>(entries.magnitude().value);
    const auto cap = reinterpret_cast<Bits>(Simd::splat(magnitude_cap));
    return Real{reinterpret_cast<typename Simd::Vector>(bits < cap ? bits : cap)};
  };
  Index i = 0;
  for (; i + Simd::lanes <= count; i += Simd::lanes) {
    __builtin_prefetch(column + i + ahead, 0, 2);
    (Real::load(sums + i) + capped(Real::load(column + i))).store(sums + i);
  }
  for (; i < count; ++i) sums[i] += capped(Real::all(column[i])).value[0];
}

}  // namespace phsein::detail
