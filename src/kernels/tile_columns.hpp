// How the kernels for a diagonal tile read H. Rows and columns count within the tile.
#pragma once

#include "kernels/multiply_add.hpp"

namespace phsein::detail {

/// A tile is swept in short blocks, just as the matrix is swept in tiles.
constexpr Index rows_of_a_block = 16;

template <class Simd, class S>
struct TileColumns {
  const Panel<S>& panel;

  /// The column that has the subdiagonal entry of row k.
  Strided<const S> before(Index k) const {
    return {panel.entries.row(panel.lo - panel.top) + panel.start_of(panel.lo + k - 1),
            panel.entries.row_step};
  }
  S subdiagonal(Index k) const { return panel.lo + k > 0 ? before(k)(k, 0) : S{}; }

  /// For the block that starts at row `begin`, adds the product of its columns and its coefficients
  /// to the rows above it. Both arrays have contiguous rows of `width` words.
  void add_product(Index begin, Index width, const double* coefficients, double* rows) const {
    // The columns of the next block come first, and are prefetched.
    Index starts[2 * rows_of_a_block];
    for (Index k = 0; k < 2 * rows_of_a_block; ++k) {
      starts[k] = panel.start_of(panel.lo + std::max<Index>(begin - rows_of_a_block + k, 1) - 1);
    }
    const ListedColumns<S> next{panel.entries.row(panel.lo - panel.top), panel.entries.row_step,
                                starts};
    multiply_add_prefetching<Simd>(begin, rows_of_a_block, width, next.from(0, rows_of_a_block),
                                   {coefficients, width}, {rows, width}, next);
  }
};

}  // namespace phsein::detail
