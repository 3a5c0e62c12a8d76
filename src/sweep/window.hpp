// The blocks of H that a sweep reads, and copying them.
#pragma once

#include "kernels/kernels.hpp"
#include "sweep/tiling.hpp"

namespace phsein::detail {

/// A block of H, by its first row and column and its size.
///
/// A plain sweep works on H. An adjoint sweep works on J H^T J, where J reverses the order of the
/// indices; that matrix is upper Hessenberg too. Windows always count in H itself.
struct Window {
  Index row = 0;
  Index col = 0;
  Index rows = 0;
  Index cols = 0;

  /// The block that holds the panel of this tile.
  static Window of_panel(Op op, const Tiling& tiling, Index tile) {
    const Index hi = tiling.hi(tile);
    const Index first_column = std::max<Index>(tiling.lo(tile) - 1, 0);
    if (op == Op::plain) return {0, first_column, hi, hi - first_column};
    return {tiling.n - hi, tiling.n - hi, hi - first_column, hi};
  }

  /// The panel that this window holds, given a view of the window's entries.
  template <class S>
  Panel<S> panel(Op op, const Tiling& tiling, Index tile, Strided<const S> entries) const {
    return {op == Op::plain ? entries : entries.flipped(rows, cols), tiling.lo(tile),
            tiling.hi(tile)};
  }
};

/// Copies a block of H times `factor`, between views that are stored by columns. Entries below H's
/// subdiagonal are neither read nor written.
template <class S>
void copy_block(const Window& block, Strided<const std::type_identity_t<S>> from, Strided<S> to,
                double factor = 1) {
  PHSEIN_ASSERT(from.row_step == 1 && to.row_step == 1);
  for (Index j = 0; j < block.cols; ++j) {
    const Index rows = std::min(block.rows, block.col + j + 2 - block.row);
    const S* const source = &from(0, j);
    S* const target = &to(0, j);
    for (Index i = 0; i < rows; ++i) target[i] = factor * source[i];
  }
}

}  // namespace phsein::detail
