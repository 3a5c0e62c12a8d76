// A product of reflectors I - tau v v^H in the compact form I - V T V^H, with a triangular T.
#pragma once

#include "base/strided.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {

/// Fills column j of T, whose earlier columns must be zero below the diagonal. `dots` are the inner
/// products of the earlier reflectors with this one.
template <class S>
void append_reflector(MatrixView<S> t, Index j, S tau, const S* dots) {
  if (j > 0) gemv<S>(Form::plain, -tau, block_of(t, 0, 0, j, j), dots, 0, t.column(j));
  t(j, j) = tau;
}

}  // namespace phsein::detail
