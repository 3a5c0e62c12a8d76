// One column's part of a matrix's row sums.
#pragma once

#include "kernels/lanes.hpp"

namespace phsein::detail {

template <class Simd, class S>
void add_magnitudes(const S* column, Index count, double* sums, Index ahead) {
  using Real = RealLanes<Simd>;
  using Bits = typename Simd::Bits;
  const auto magnitudes = [](Real entries) {
    // Compared as integers, magnitudes order as usual, NaN is largest, and nothing traps.
    const auto bits = reinterpret_cast<Bits>(entries.magnitude().value);
    const auto cap = reinterpret_cast<Bits>(Simd::splat(Range::summable));
    const Real sizes{reinterpret_cast<typename Simd::Vector>(bits < cap ? bits : cap)};
    if constexpr (!is_complex<S>) return sizes;
    // |re|, |im| and (|re| + |im|) / sqrt(2) are lower bounds of the modulus that need no root.
    constexpr double root_of_half = 0.7071067811865475;
    const Real others = sizes.swapped_pairs();
    return sizes.max(others).max((sizes + others) * Real::all(root_of_half));
  };
  const double* const parts = as_parts(column);
  const Index words = count * parts_of<S>;
  Index i = 0;
  for (; i + Simd::lanes <= words; i += Simd::lanes) {
    __builtin_prefetch(parts + i + ahead * parts_of<S>, 0, 2);
    (Real::load(sums + i) + magnitudes(Real::load(parts + i))).store(sums + i);
  }
  for (; i < words; i += parts_of<S>) {
    sums[i] += magnitudes({Simd::pairs(parts[i], parts[i + parts_of<S> - 1])}).value[0];
  }
}

}  // namespace phsein::detail
