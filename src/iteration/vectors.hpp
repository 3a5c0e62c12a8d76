// Starting, rescaling and normalising one vector.
#pragma once

#include "base/fingerprint.hpp"
#include "base/vector_ref.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// They depend on nothing else, so that results do not depend on ranks, threads or batches.
inline std::uint64_t pseudo_random_bits(Index eigenvalue, int round, Index row) {
  constexpr std::uint64_t increment = 0x9e3779b97f4a7c15;
  const std::uint64_t seed = scrambled(static_cast<std::uint64_t>(eigenvalue * 16 + round + 1));
  return scrambled(seed + increment * static_cast<std::uint64_t>(row));
}

/// A number from (-1, 1) that is never zero, so that no start is zero.
inline double uniform(std::uint64_t bits) {
  return static_cast<std::int32_t>(static_cast<std::uint32_t>(bits) | 1U) * 0x1p-31;
}

/// Fills rows [begin, end) with such numbers.
void fill_pseudo_random(VectorRef<double> x, Index begin, Index end, Index eigenvalue, int round);

/// Sets each x[i] to entry(i), which may read x[i]. A real x takes the real part.
template <class Entry>
void assign(VectorRef<double> x, Index n, Entry entry) {
  for (Index i = 0; i < n; ++i) {
    const Complex value = entry(i);
    x.re[i * x.step] = value.real();
    if (x.im != nullptr) x.im[i * x.step] = value.imag();
  }
}

inline void copy_vector(VectorRef<const double> from, VectorRef<double> to, Index n) {
  assign(to, n, [&](Index i) { return from[i]; });
}

/// A real x takes the real part of the factor.
inline void scale(VectorRef<double> x, Index n, Complex factor) {
  assign(x, n, [&](Index i) { return times(x[i], factor); });
}

/// y^H x.
Complex inner_product(VectorRef<const double> y, VectorRef<const double> x, Index n);

/// Clears all of the n rows but [begin, end).
void zero_outside(VectorRef<double> x, Index n, Index begin, Index end);

/// The largest magnitude among the real and imaginary parts.
double largest_part(VectorRef<const double> x, Index n);

/// Multiplies by 2^exponent. The result must be in range.
void scale_by_power_of_two(VectorRef<double> x, Index n, Index exponent);

/// Multiplies by the power of two that brings the largest part into [1, 2), and returns its
/// exponent.
Index bring_to_unit_size(VectorRef<double> x, Index n);

/// The entries must be below 2^480. Those below 2^-500 do not count.
double two_norm(VectorRef<const double> x, Index n);

/// Scales x, whose 2-norm is the positive number `norm`, and makes its largest component real and
/// positive. A real x must have step 1, and a complex one step 1 or 2.
void normalize(VectorRef<double> x, Index n, double norm, Normalization normalization);

/// The same for any x, which stays as it is if it is zero.
inline void normalize(VectorRef<double> x, Index n, Normalization how = Normalization::two_norm) {
  if (const double norm = two_norm(x, n); norm > 0) normalize(x, n, norm, how);
}

}  // namespace phsein::detail
