// Newton's method for simple eigenpairs, with the reduction as its solver.
//
// Its residuals come from A itself, in twice the working precision. So it removes the errors of
// balancing, of the reduction and of QR. docs/algorithm.md has the formulas.
#pragma once

#include "driver/error_limit.hpp"
#include "driver/original.hpp"
#include "driver/reduced_matrix.hpp"

namespace phsein::detail {

/// Collective. With the call's option `polish` it takes every simple eigenvalue. Otherwise it takes
/// those with a residual that balancing has harmed, and inaccurate ones that are smaller than
/// `error_limit`, since no flag would warn of those. Of a pencil it also takes those that lie far
/// from the shift. A pair changes only if the steps converge near
/// it, and if its residuals are good afterwards. Its error is then updated too.
template <class S>
void polish(Call& call, const ReducedMatrix<S>& reduction, const Original<S>& original,
            Eigenpairs<S>& pairs, const ErrorLimit& error_limit);

}  // namespace phsein::detail
