// The frequency response C (s B - A)^-1 B_in, from one move of its inputs and outputs to H's basis.
#pragma once

#include "driver/reduced/reduced_problem.hpp"
#include "phsein/resolvent.hpp"

namespace phsein::detail {

/// Collective. Fills in a result that has its sizes and zeros. Every rank has all of b and c, and
/// none of them is empty. They have been checked.
template <class S, class T>
void find_frequency_response(Call& call, const Operands<S>& operands,
                             const ReducedProblem<S>& reduced, std::span<const Complex> shifts,
                             MatrixView<const T> b, MatrixView<const T> c,
                             FrequencyResponse& result);

}  // namespace phsein::detail
