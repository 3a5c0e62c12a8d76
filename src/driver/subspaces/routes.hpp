// The policy for vectors, applied to a whole invariant subspace.
#pragma once

#include "driver/reduced/reduced_problem.hpp"
#include "phsein/schur.hpp"

namespace phsein::detail {

/// T and Z lie in the same block columns.
template <class S>
struct SchurSolution {
  SchurResult result;
  OwnedMatrix<S> t;
  OwnedMatrix<S> z;
};

/// Collective. The subspace of these positions in the spectrum, of which there must be some, in at
/// most so many columns. The result lacks what does not depend on the route.
template <class S>
SchurSolution<S> find_subspace(Call& call, const Operands<S>& operands,
                               const ReducedProblem<S>& reduced, Side side,
                               std::vector<Index> positions, Index most_columns);

}  // namespace phsein::detail
