// A Hessenberg form whose basis is orthonormal in the caller's norm, so that it has A's resolvent
// norms.
#pragma once

#include "driver/reduced/reduced_problem.hpp"

namespace phsein::detail {

/// The unitary reduction of K = W A W^-1, where W = diag(weights)^(1/2). For a pencil, on the
/// scales of Operands, (shift B - A)^-1 B takes the place of A.
template <class S>
struct UnitaryForm {
  std::vector<double> weights;  ///< As the caller gave them, so there may be none.
  std::vector<double> roots;    ///< The diagonal of W.
  /// It is null if no shift suits a pencil.
  std::shared_ptr<const ReducedMatrix<S>> reduced;
  Index exponent = 0;            ///< H is similar to 2^exponent K.
  double log2_norm = -HUGE_VAL;  ///< Of ||K||_1.
  // These two are for a pencil.
  double shift = 0;
  double log2_error = -HUGE_VAL;  ///< Of the errors in forming K.
};

/// y = 2^exponent W x, or the same with W^-1, of about size 1. Returns the exponent.
inline Index weigh(std::span<const double> roots, bool multiplies, VectorRef<const double> x,
                   VectorRef<double> y) {
  const Index n = std::ssize(roots);
  assign(y, n, [&](Index i) { return multiplies ? x[i] * roots[i] : x[i] / roots[i]; });
  return bring_to_unit_size(y, n);
}

/// Collective. It takes one of the problem's own reductions if that will do. The result must not
/// outlive the problem.
template <class S>
std::shared_ptr<const UnitaryForm<S>> find_unitary_form(Call& call, const Operands<S>& operands,
                                                        const ReducedProblem<S>& reduced,
                                                        std::span<const double> weights);

}  // namespace phsein::detail
