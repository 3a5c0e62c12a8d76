// Copying a block of H into the order in which our own products read it.
//
// A slab is a few consecutive rows of the block, stored column by column.
#pragma once

#include <cstring>

#include "kernels/lanes.hpp"

namespace phsein::detail {

// A way of cutting has a function for_each(rows, visit). It calls visit(first row,
// std::integral_constant of the height) for the slabs that cover `rows` rows.

/// Slabs of one to three times Simd::slab_unit. The last may reach past the rows by less than that.
template <class Simd>
struct FittedSlabs {
  template <class Visit>
  static void for_each(Index rows, Visit visit) {
    constexpr Index unit = Simd::slab_unit;
    for (Index row = 0; row < rows;) {
      const Index left = (rows - row + unit - 1) / unit;
      const Index units = left == 4 ? 2 : std::min<Index>(left, 3);
      if (units == 3) {
        visit(row, std::integral_constant<Index, 3 * unit>{});
      } else if (units == 2) {
        visit(row, std::integral_constant<Index, 2 * unit>{});
      } else {
        visit(row, std::integral_constant<Index, unit>{});
      }
      row += units * unit;
    }
  }
};

/// An even number of slabs, each of half the height of packed_row_unit.
template <class Simd>
struct PairedSlabs {
  static constexpr Index height = packed_row_unit / 2;

  template <class Visit>
  static void for_each(Index rows, Visit visit) {
    for (Index slab = 0; slab / 2 * packed_row_unit < rows; ++slab) {
      visit(slab * height, std::integral_constant<Index, height>{});
    }
  }
};

/// Copies consecutive words times a factor. Compilers do not vectorise so short a loop themselves.
template <Index Words>
[[gnu::always_inline]] inline void copy_scaled(const double* in, double factor, double* out) {
  constexpr Index piece = Words >= 8 ? 8 : Words >= 4 ? 4 : Words >= 2 ? 2 : 1;
  typedef double Piece __attribute__((vector_size(piece * sizeof(double))));  // NOLINT
  Piece words;
  std::memcpy(&words, in, sizeof words);
  words *= factor;
  std::memcpy(out, &words, sizeof words);
  if constexpr (Words > piece) copy_scaled<Words - piece>(in + piece, factor, out + piece);
}

/// Rows of a slab that lie beyond the block become zero.
template <class Slabs, class S>
void pack_slabs(Index rows, Index depth, Strided<const S> a, double factor, S* packed) {
  // A few columns are read from top to bottom at a time, while the next few are fetched.
  const Index band = a.row_step == 1 ? 8 : depth;
  for (Index first = 0; first < depth; first += band) {
    const Index last = std::min(first + band, depth);
    Slabs::for_each(rows, [&](Index row, auto height) {
      S* __restrict out = packed + row * depth + first * height;
      for (Index k = first; k < last; ++k, out += height) {
        const S* __restrict const in = &a(row, k);
        if (row + height > rows) {
          for (Index i = 0; i < height; ++i)
            out[i] = row + i < rows ? factor * in[i * a.row_step] : 0;
        } else if (a.row_step == 1) {
          for (Index i = 0; i < height; i += 8 / parts_of<S>) {
            __builtin_prefetch(in + i + band * a.col_step, 0, 2);
          }
          copy_scaled<height * parts_of<S>>(as_parts(in), factor, as_parts(out));
        } else {
          __builtin_prefetch(in + (height + k % height) * a.row_step, 0, 2);
          for (Index i = 0; i < height; ++i) out[i] = factor * in[i * a.row_step];
        }
      }
    });
  }
}

}  // namespace phsein::detail
