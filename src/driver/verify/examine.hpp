// Error estimates for eigenvalues whose vectors are not wanted for themselves.
#pragma once

#include "driver/reduced/reduced_problem.hpp"
#include "driver/verify/verifier.hpp"

namespace phsein::detail {

/// Collective. The pairs have room for both sides, of which these are still missing.
template <class S>
void examine(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
             Eigenpairs<S>& pairs, Side missing) {
  if (pairs.count() == 0) return;
  reduced.iterate(call, pairs, missing);
  reduced.finish_vectors(call, pairs, missing);
  verifier.check(pairs, Side::right);
  verifier.estimate_errors(pairs);
}

/// Collective. The same for the eigenvalues at these positions of the spectrum.
template <class S>
Eigenpairs<S> examine_at(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                         std::span<const Index> positions) {
  if (positions.empty()) return {};
  auto pairs =
      Eigenpairs<S>::at(call.comm, reduced.order(), Side::both, reduced.spectrum(), positions);
  const Neighbours neighbours(call.comm, !is_complex<S>, pairs.values, reduced.spectrum());
  for (Index l = 0; l < pairs.count(); ++l) pairs.findings[l].gap = neighbours.gaps()[l];
  pairs.allocate(call.comm);
  examine(call, reduced, verifier, pairs, Side::both);
  return pairs;
}

}  // namespace phsein::detail
