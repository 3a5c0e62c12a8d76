// One question to a ReducedMatrix: selected eigenpairs, checked and judged against the matrix
// itself.
#pragma once

#include "driver/error_limit.hpp"
#include "driver/reduced_matrix.hpp"

namespace phsein::detail {

template <class S>
struct Answer {
  Eigenpairs<S> pairs;
  std::vector<Complex> spectrum = {};  ///< That of the reduction, without any polishing.
  Index infinite = 0;
  ErrorLimit error_limit = {};
  bool rescaled = false;  ///< Whether balancing has rescaled the matrix.

  /// The vectors that miss the bound. They are zero.
  Index failures() const {
    Index count = 0;
    for (const Finding& finding : pairs.findings) {
      for (const Side side : each_of(pairs.side)) count += finding.reports[side].converged ? 0 : 1;
    }
    return count;
  }
};

/// Collective. The reduction must be that of the operands, and `selected` indexes its spectrum.
/// Unless the call's options ask for vectors or for polishing, the answer has only values.
/// docs/algorithm.md describes the steps.
template <class S>
Answer<S> answer(Call& call, const ReducedMatrix<S>& reduction, const Operands<S>& operands,
                 std::span<const Index> selected, Side side);

}  // namespace phsein::detail
