// Which of a pencil's shifts serves which eigenvalues. All sizes are on the scale of its Operands.
//
// An eigenvalue that is 10^k times the shift loses k digits. So those above `reach` times one shift
// are taken from the next.
#pragma once

#include <numeric>

#include "driver/reduced/reduced_matrix.hpp"

namespace phsein::detail {

/// The size of the shift that must follow this one, or 0 if none must.
template <class S>
double next_shift(const ReducedMatrix<S>& last) {
  constexpr double reach = tolerances.pencils.reach;
  const Transform<S>& transform = last.transform();
  const double shift = std::abs(transform.choice().shift);
  double least = HUGE_VAL;
  double largest = 0;
  for (const Complex mu : last.spectrum_of_c()) {
    const double size = transform.is_identity() || mu == 0.0 ? 0 : transform.size_of_value(mu);
    if (size <= reach * shift) continue;
    least = std::min(least, size);
    largest = std::max(largest, size);
  }
  // Beyond shift / eps a size says only that the eigenvalue is about so large, or larger.
  const double next = std::min(largest, reach * std::min(least, shift / Range::epsilon));
  return reach * shift < Range::growth_limit ? std::min(next, Range::growth_limit) : 0;
}

/// The eigenvalues of one reduction, by ascending size.
template <class S>
class BySize {
 public:
  explicit BySize(const ReducedMatrix<S>& reduced)
      : reduced_(reduced), positions_(reduced.spectrum().size()) {
    std::iota(positions_.begin(), positions_.end(), 0);
    std::ranges::stable_sort(positions_, {}, [&](Index k) { return size_at(k); });
  }

  Index count() const { return std::ssize(positions_); }
  double shift() const { return std::abs(reduced_.transform().choice().shift); }
  Index position(Index rank) const { return positions_[rank]; }
  double size(Index rank) const { return size_at(positions_[rank]); }
  /// Whether the eigenvalues before this one leave no conjugate behind.
  bool may_end_at(Index rank) const {
    return is_complex<S> || rank == count() || reduced_.spectrum()[position(rank)].imag() >= 0;
  }

 private:
  double size_at(Index k) const {
    return reduced_.transform().size_of_value(reduced_.spectrum_of_c()[k]);
  }

  const ReducedMatrix<S>& reduced_;
  std::vector<Index> positions_;
};

/// The first `count` eigenvalues lie below `size`.
struct Handover {
  Index count = 0;
  double size = 0;
};

/// The widest gap near the size at which both shifts lose equally much, so that no cluster is cut.
template <class S>
Handover find_handover(const BySize<S>& lower, const BySize<S>& upper, Index first) {
  const double middle = std::min(std::sqrt(lower.shift()) * std::sqrt(upper.shift()),
                                 tolerances.pencils.reach * lower.shift());
  const auto size = [&](Index rank) {
    const double own = rank < 0 ? 0 : rank == lower.count() ? HUGE_VAL : lower.size(rank);
    return std::clamp(own, middle / 4, 4 * middle);
  };
  Handover best{lower.count(), HUGE_VAL};
  double widest = 1;
  for (Index rank = first; rank <= lower.count(); ++rank) {
    const double gap = size(rank) / size(rank - 1);
    if (gap <= widest || !upper.may_end_at(rank)) continue;
    widest = gap;
    best = {rank, size(rank - 1) * std::sqrt(gap)};
  }
  return best;
}

}  // namespace phsein::detail
