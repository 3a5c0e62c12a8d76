// Shifted systems with a general matrix, solved through its reduction.
#pragma once

#include "driver/reduced/reduced_matrix.hpp"

namespace phsein::detail {

/// Collective. As solve_across_ranks, for op(A - shift B). `reduced` is null if A is empty.
template <class S, class T>
std::vector<ShiftReport> solve_with_reduction(Call& call, const ReducedMatrix<S>* reduced,
                                              const Operands<S>& operands, Op op,
                                              std::span<const T> shifts,
                                              const DistributedView<const T>& b,
                                              const DistributedView<T>& x);

}  // namespace phsein::detail
