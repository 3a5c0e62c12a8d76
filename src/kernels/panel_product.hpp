// The matrix product with which a solved tile updates the rows above it.
#pragma once

#include "kernels/kernels.hpp"

namespace phsein::detail {

/// Adds P [W, -Z] to rows [first, last) of [V, X], or the half of that which the pass needs. It
/// calls the BLAS if that serves the team, unless the batch is too narrow for that to pay.
template <class S>
void add_panel_product(const Kernels<S>& kernels, const Step<S>& step, Index first, Index last);

}  // namespace phsein::detail
