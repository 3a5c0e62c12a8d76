// Shifted systems with a general matrix or a pencil, solved through its reduction.
#pragma once

#include "driver/reduced/reduced_problem.hpp"

namespace phsein::detail {

template <class S>
bool has_zero_b(const Operands<S>& operands) {
  return operands.is_pencil && operands.b_size.unit_norms.one == 0;
}

/// Local. Rejects shifts that are not finite, or beyond the reach of a pencil's transform.
template <class S, class T>
void check_shifts(const Operands<S>& operands, std::span<const T> shifts, const char* name) {
  check_finite(shifts, name);
  if (!operands.is_pencil || has_zero_b(operands)) return;
  for (const T shift : shifts) {
    require(shift == T{} || exponent_of(largest_part(shift)) + operands.value_exponent() <
                                Range::growth_exponent,
            "a shift is more than 1e120 times as large as ||A|| / ||B||");
  }
}

/// The power of two by which 2^exponent shift is too large for a sweep. Such a shift dwarfs H even
/// if it is lowered, and the solution then only grows by that factor.
inline Index excess_of(Complex shift, Index exponent) {
  if (shift == 0.0) return 0;
  return std::max<Index>(
      exponent_of(largest_part(shift)) + exponent - exponent_of(Range::summable / 4), 0);
}

/// The same for a shift of the caller's. Those of a pencil have been checked.
template <class S>
Index excess_of(Complex shift, const ReducedProblem<S>& reduced) {
  return reduced.is_pencil() ? 0 : excess_of(shift, reduced.whole()->similarity().exponent);
}

/// The systems op(A - shifts[l] B) x_l = b_l of all ranks.
template <class T>
struct ShiftedSystemsOfRanks {
  Op op = Op::plain;
  std::span<const T> shifts;
  Share share;
  MatrixView<const T> b;  ///< This rank's right-hand sides, or one for all.
  bool b_is_common = false;
};

/// Collective. Writes this rank's solutions, which may replace b, and returns the reports of all
/// ranks. Unless the way to H is unitary, it checks them against A and repairs them.
template <class S, class T>
std::vector<ShiftReport> solve_and_check(Call& call, const Operands<S>& operands,
                                         const ReducedProblem<S>& reduced,
                                         const ShiftedSystemsOfRanks<T>& systems, MatrixView<T> x,
                                         Watch watch);

}  // namespace phsein::detail
