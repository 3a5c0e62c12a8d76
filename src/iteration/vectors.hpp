// Starting, rescaling and normalising one vector.
#pragma once

#include "phsein/eigenvectors.hpp"
#include "sweep/system.hpp"

namespace phsein::detail {

/// The output function of SplitMix64.
inline std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31U);
}

/// Fills rows [begin, end) with numbers from (-1, 1) that depend only on the eigenvalue's index,
/// the attempt and the row, so that results do not depend on ranks, threads or batches.
void fill_pseudo_random(VectorRef<double> x, Index begin, Index end, Index eigenvalue, int attempt);

void zero_outside(VectorRef<double> x, Index n, Index begin, Index end);

/// Of the real and imaginary parts.
double largest_part(VectorRef<const double> x, Index n);

/// Multiplies by 2^exponent. The result must be in range.
void scale_by_power_of_two(VectorRef<double> x, Index n, Index exponent);

/// The entries must be below 2^480. Those below 2^-500 do not count.
double two_norm(VectorRef<const double> x, Index n);

/// Scales x, of step 1 and the given positive 2-norm, and makes its largest component real and
/// positive.
void normalize(VectorRef<double> x, Index n, double norm, Normalization normalization);

}  // namespace phsein::detail
