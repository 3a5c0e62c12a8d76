#include "sweep/panels.hpp"

#include "sweep/powers_of_two.hpp"

namespace phsein::detail {

Window Window::of_panel(Op op, const Tiling& tiling, Index tile) {
  const Index hi = tiling.hi(tile);
  const Index first_column = std::max<Index>(tiling.lo(tile) - 1, 0);
  if (op == Op::plain) return {0, first_column, hi, hi - first_column};
  return {tiling.n - hi, tiling.n - hi, hi - first_column, hi};
}

Panel Window::panel(Op op, const Tiling& tiling, Index tile, Strided<const double> entries) const {
  return {op == Op::plain ? entries : entries.flipped(rows, cols), tiling.lo(tile),
          tiling.hi(tile)};
}

void copy_block(const Window& block, Strided<const double> from, Strided<double> to,
                double factor) {
  if (from.row_step == 1 && to.row_step == 1) {
    for (Index j = 0; j < block.cols; ++j) {
      const Index rows = std::min(block.rows, block.col + j + 2 - block.row);
      const double* const source = &from(0, j);
      double* const target = &to(0, j);
      for (Index i = 0; i < rows; ++i) target[i] = factor * source[i];
    }
    return;
  }
  // A few columns at a time, so that both sides use whole cache lines.
  constexpr Index band = 16;
  for (Index first = 0; first < block.cols; first += band) {
    const Index last = std::min(first + band, block.cols);
    for (Index i = 0; i < block.rows; ++i) {
      for (Index j = std::max(first, block.row + i - 1 - block.col); j < last; ++j) {
        to(i, j) = factor * from(i, j);
      }
    }
  }
}

Panel LocalPanels::acquire(Op op, Index tile) {
  const Window window = Window::of_panel(op, tiling(), tile);
  return window.panel(op, tiling(), tile, {&h_(window.row, window.col), 1, h_.ld});
}

ScaledPanels::ScaledPanels(PanelSource& source, int exponent)
    : PanelSource(source.tiling()),
      source_(source),
      factor_(power_of_two(exponent)),
      buffers_(source.tiling()) {}

Panel ScaledPanels::acquire(Op op, Index tile) {
  const Window window = Window::of_panel(op, tiling(), tile);
  Strided<const double> entries = source_.acquire(op, tile).entries;
  if (op == Op::adjoint) entries = entries.flipped(window.cols, window.rows);
  const Strided<double> copy{buffers_.of(tile), 1, window.rows};
  copy_block(window, entries, copy, factor_);
  return window.panel(op, tiling(), tile, copy);
}

}  // namespace phsein::detail
