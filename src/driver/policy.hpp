// The one policy for vectors:
//
//     candidates, in order -> judge each against A -> keep it if it is better -> derive the flags
#pragma once

#include "driver/reduced/reduced_problem.hpp"

namespace phsein::detail {

/// Collective. Gives the pairs their vectors, of which one that has failed is zero, and lists what
/// is known about each pair in the result. The pairs must stand in the spectrum of the reduction.
template <class S>
void find_vectors(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced,
                  Eigenpairs<S>& pairs, EigResult& result);

}  // namespace phsein::detail
