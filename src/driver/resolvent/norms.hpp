// The norms of the resolvent at many points, with their singular vectors.
#pragma once

#include "driver/resolvent/unitary_form.hpp"
#include "phsein/resolvent.hpp"

namespace phsein::detail {

struct NormSolution {
  std::vector<ResolventNorm> points;
  /// Their columns are dealt out in no order, so they serve only to be redistributed.
  OwnedMatrix<Complex> forcing = {};
  OwnedMatrix<Complex> response = {};
};

/// Collective. The arguments have been checked, and the form has the weights.
template <class S>
NormSolution find_resolvent_norms(Call& call, const Operands<S>& operands,
                                  const ReducedProblem<S>& reduced, const UnitaryForm<S>& form,
                                  std::span<const Complex> points, bool with_vectors);

}  // namespace phsein::detail
