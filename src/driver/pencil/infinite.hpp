// Telling the infinite eigenvalues of a pencil from large finite ones.
#pragma once

#include "driver/verify/examine.hpp"

namespace phsein::detail {

/// Collective. Constraints give Jordan blocks at infinity, which rounding turns into large finite
/// eigenvalues. No size marks those, but their error estimates show that they have no right digit.
/// This takes them out of a spectrum that has just been found.
template <class S>
void drop_false_eigenvalues(Call& call, const Operands<S>& operands, ReducedMatrix<S>& reduced) {
  constexpr Tolerances::Pencils limits = tolerances.pencils;
  const std::span<const Complex> spectrum = reduced.spectrum();
  std::vector<Index> positions;
  call.comm.agree([&] {
    for (Index k = 0; k < std::ssize(spectrum); k += columns_of<S>(spectrum[k])) {
      if (reduced.transform().may_be_infinite(spectrum[k])) positions.push_back(k);
    }
  });
  if (positions.empty()) return;
  Verifier<S> verifier(call, operands);
  const Eigenpairs<S> suspects = examine_at(call, reduced, verifier, positions);
  auto end = positions.begin();
  for (Index l = 0; l < suspects.count(); ++l) {
    const ErrorFigures& errors = suspects.findings[l].errors;
    const double size = largest_part(suspects.values[l]);
    if (std::max(errors.first_order, errors.value()) > limits.infinite_first_order * size &&
        errors.value() > limits.infinite_estimate * size)
      *end++ = positions[l];
  }
  reduced.declare_infinite(call.comm, {positions.begin(), end});
}

}  // namespace phsein::detail
