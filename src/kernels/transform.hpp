// Applying the product of a window's reflectors to the rest of the matrix.
//
// Unlike the BLAS, these work in place and skip the zero corners of that product.
#pragma once

#include "kernels/entry_lanes.hpp"

namespace phsein::detail {

/// The columns of a product that stay in registers. It divides the size of a packed group.
template <class Simd, class S>
constexpr Index group_columns = 3 * entries_per_register<Simd, S>;

/// How many entries are broadcast against a group. It divides the size of a group.
template <class Simd, class S>
constexpr Index group_height =
    group_columns<Simd, S> % Simd::register_rows == 0 ? Simd::register_rows
    : Simd::register_rows >= 6                        ? 6
                                                      : 3;

/// Sets each out[i * out_step] to the sum over k of a[i * a_step + k * a_next] times the group at
/// b[k * BNext]. With Conjugate the entries of a are conjugated.
template <class Simd, bool Conjugate, Index BNext, class S>
void multiply_group(Index depth, const S* a, Index a_step, Index a_next, const S* b, S* out,
                    Index out_step, const S* ahead, Index ahead_step) {
  using Real = RealLanes<Simd>;
  constexpr Index height = group_height<Simd, S>;
  Real sums[height][3];
#pragma GCC unroll 8
  for (Index i = 0; i < height; ++i) std::fill_n(sums[i], 3, Real::all(0));
  for (Index k = 0; k < depth; ++k, a += a_next, b += BNext, ahead += ahead_step) {
    __builtin_prefetch(ahead, 0, 2);
    Real factors[3];
    for (Index p = 0; p < 3; ++p) factors[p] = Real::load(as_parts(b) + p * Simd::lanes);
#pragma GCC unroll 2
    for (Index part = 0; part < parts_of<S>; ++part) {
      for (Index p = 0; part > 0 && p < 3; ++p) {
        factors[p] =
            factors[p].swapped_pairs() * Real{Conjugate ? Simd::pairs(1, -1) : Simd::pairs(-1, 1)};
      }
#pragma GCC unroll 8
      for (Index i = 0; i < height; ++i) {
        const Real entry = Real::all(as_parts(a + i * a_step)[part]);
        for (Index p = 0; p < 3; ++p) sums[i][p] = sums[i][p] + entry * factors[p];
      }
    }
  }
#pragma GCC unroll 8
  for (Index i = 0; i < height; ++i) {
    for (Index p = 0; p < 3; ++p) sums[i][p].store(as_parts(out + i * out_step) + p * Simd::lanes);
  }
}

/// The rows outside of which `count` columns of U are zero.
template <class Simd, class S>
std::pair<Index, Index> rows_of_columns(const PackedTransform<S>& u, Index first, Index count) {
  const Index begin = *std::min_element(u.begin + first, u.begin + first + count);
  return {begin, std::max(begin, *std::max_element(u.end + first, u.end + first + count))};
}

template <class Simd, class S>
const S* packed_entry(const PackedTransform<S>& u, Index i, Index j) {
  return u.entries + (j / u.group * u.rows + i) * u.group + j % u.group;
}

template <class Simd, class S>
void transform_columns(MatrixView<S> a, const PackedTransform<S>& u, S* scratch) {
  constexpr Index group = group_columns<Simd, S>;
  constexpr Index height = group_height<Simd, S>;
  constexpr Index line = 8 / parts_of<S>;
  S* const edge = scratch + u.rows * group;
  for (Index row = 0; row < a.rows; row += group) {
    const Index rows = std::min(group, a.rows - row);
    for (Index k = 0; k < u.rows; ++k) {
      if (rows == group) {
        std::memcpy(scratch + k * group, &a(row, k), group * sizeof(S));
      } else {
        std::fill(std::copy_n(&a(row, k), rows, scratch + k * group), scratch + (k + 1) * group, 0);
      }
    }
    for (Index j = 0; j < u.cols; j += height) {
      const auto [begin, end] = rows_of_columns<Simd>(u, j, height);
      const bool is_whole = rows == group && j + height <= u.cols;
      // Each product fetches one cache line of many columns of the next rows.
      const S* const ahead = &a(row, begin) + group + j / height % (group / line + 1) * line;
      multiply_group<Simd, false, group>(end - begin, packed_entry<Simd>(u, begin, j), 1, u.group,
                                         scratch + begin * group, is_whole ? &a(row, j) : edge,
                                         is_whole ? a.ld : group, ahead, a.ld);
      for (Index i = 0; !is_whole && i < std::min(height, u.cols - j); ++i) {
        std::copy_n(edge + i * group, rows, &a(row, j + i));
      }
    }
  }
}

template <class Simd, class S>
void transform_rows(MatrixView<S> a, const PackedTransform<S>& u, S* scratch) {
  constexpr Index group = group_columns<Simd, S>;
  constexpr Index height = group_height<Simd, S>;
  const Index padded = (u.cols + group - 1) / group * group;
  for (Index col = 0; col < a.cols;) {
    // A last few columns are taken one by one, each standing in for a whole block.
    const Index cols = col + height <= a.cols ? height : 1;
    for (Index j = 0; j < u.cols; j += group) {
      const auto [begin, end] = rows_of_columns<Simd>(u, j, group);
      // Each product fetches one of the next columns.
      const S* const ahead = &a(0, col) + (height + j / group % height) * a.ld;
      multiply_group<Simd, true, PackedTransform<S>::group>(
          end - begin, &a(begin, col), cols == 1 ? 0 : a.ld, 1, packed_entry<Simd>(u, begin, j),
          scratch + j, padded, ahead, 2);
    }
    for (Index k = 0; k < cols; ++k, ++col) {
      S* __restrict const column = a.column(col);
      for (Index i = 0; i < u.cols; ++i) column[i] = conjugate(scratch[k * padded + i]);
    }
  }
}

}  // namespace phsein::detail
