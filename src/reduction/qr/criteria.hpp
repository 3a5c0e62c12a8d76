// The small decisions and formulas that every form of the QR algorithm shares. The matrix must have
// been scaled so that its largest entry is near 1.
#pragma once

#include <array>

#include "base/scalar.hpp"

namespace phsein::detail {

/// An entry below this is negligible beside anything that QR can compute.
constexpr double negligible_entry = Range::least_normal / Range::epsilon * 1024;

/// Whether the subdiagonal entry (k, k - 1) of a matrix of order n may be set to zero. `h(i, j)` is
/// asked only for the three central diagonals.
///
/// The usual test compares it with its neighbours on the diagonal. The second test, by Ahues and
/// Tisseur, compares its effect on the smaller eigenvalue nearby with that eigenvalue. It keeps the
/// small eigenvalues of a graded matrix accurate.
template <class Entries>
bool is_negligible(const Entries& h, Index k, Index n) {
  const double below = sum_of_parts(h(k, k - 1));
  if (below <= negligible_entry) return true;
  const double lower = sum_of_parts(h(k, k));
  double nearby = sum_of_parts(h(k - 1, k - 1)) + lower;
  if (nearby == 0) {
    if (k >= 2) nearby += sum_of_parts(h(k - 1, k - 2));
    if (k + 1 < n) nearby += sum_of_parts(h(k + 1, k));
  }
  if (below > Range::epsilon * nearby) return false;
  const double above = sum_of_parts(h(k - 1, k));
  const double gap = sum_of_parts(h(k - 1, k - 1) - h(k, k));
  // Both products are divided by the largest factor, so that they do not underflow.
  const double scale = std::max({below, above, lower, gap});
  return std::min(below, above) * (std::max(below, above) / scale) <=
         std::max(negligible_entry,
                  Range::epsilon * std::min(lower, gap) * (std::max(lower, gap) / scale));
}

/// The start of the unreduced block that ends at `end`.
template <class Entries>
Index start_of_block(const Entries& h, Index end) {
  Index k = end - 1;
  while (k > 0 && !is_negligible(h, k, end)) --k;
  return k;
}

/// Two shifts. For a real matrix they are real, or conjugate to each other.
using ShiftPair = std::array<Complex, 2>;

/// A multiple of the first column of (H - shift1 I)(H - shift2 I), for the block that starts at
/// entry (k, k) and has at least three rows.
template <class S>
std::array<S, 3> start_of_bulge(MatrixView<S> h, Index k, const ShiftPair& shifts) {
  const Complex first = Complex(h(k, k)) - shifts[0];
  const Complex second = Complex(h(k, k)) - shifts[1];
  const double scale = sum_of_parts(second) + sum_of_parts(h(k + 1, k));
  if (scale == 0) return {};
  const S below = h(k + 1, k) / scale;
  return {narrowed<S>(times(first, second / scale)) + times(h(k, k + 1), below),
          times(below, narrowed<S>(first + (Complex(h(k + 1, k + 1)) - shifts[1]))),
          times(below, h(k + 2, k + 1))};
}

/// Shifts that have nothing to do with the eigenvalues, to break a symmetry that stalls the
/// iteration. They lie near `centre`, at about the distance `size`, and differ for each `round`.
inline ShiftPair exceptional_shifts(Complex centre, double size, Index round, bool conjugate) {
  constexpr double golden_angle = 2.399963229728653;
  const Complex offset = std::polar(size, 0.7227 + golden_angle * static_cast<double>(round));
  return {centre + offset, centre + (conjugate ? std::conj(offset) : offset)};
}

}  // namespace phsein::detail
