// Sorting the eigenvalues within one window on the diagonal of a Schur form.
#pragma once

#include "base/lapack.hpp"
#include "base/vector_ref.hpp"
#include "reduction/qr/schur_blocks.hpp"
#include "reduction/schur/reordering.hpp"
#include "reduction/schur/standard_pair.hpp"

namespace phsein::detail {

/// T is a diagonal block of Z^H H Z. This clears what rounding has left below its diagonal blocks,
/// and gives those their eigenvalues. U must be the identity, and takes the rotations.
template <class S>
void restore_schur_form(MatrixView<S> t, MatrixView<S> u, std::span<const SchurRow> rows) {
  const Index order = t.rows;
  for (Index j = 0; j < order; j += columns_of<S>(rows[j].value)) {
    const Index end = j + columns_of<S>(rows[j].value);
    if constexpr (!is_complex<S>) {
      if (end == j + 2) {
        const StandardPair pair(block_of(t, j, j, 2, 2), rows[j].value.imag());
        pair.rotate(t.column(j), t.column(j + 1), j);
        pair.rotate(&t(j, 0) + end * t.ld, &t(j + 1, 0) + end * t.ld, order - end, t.ld);
        pair.rotate(&u(j, j), &u(j, j + 1), 2);
        t(j, j + 1) = pair.above;
        t(j + 1, j) = pair.below;
      }
    }
    for (Index k = j; k < end; ++k) {
      t(k, k) = narrowed<S>(rows[j].value);
      std::fill(t.column(k) + end, t.column(k) + order, 0);
    }
  }
}

/// Sorts the Schur form T and its rows by their keys, and multiplies U by the transform. Two
/// selected blocks that cannot be swapped get the same key. Returns false if a selected one cannot
/// pass an unselected one. `work` needs a column's room.
template <class S>
bool sort_window(MatrixView<S> t, MatrixView<S> u, std::span<SchurRow> rows, S* work) {
  const BlasCall call;
  // A swap can split a pair. Its lower half then stays behind, so the search resumes at the upper.
  for (Index next = 0; next < t.rows;) {
    Index first = next;
    const Index size = block_size_at(t, first);
    while (first > 0 && rows[first - 1].key > rows[first].key && block_size_at(t, first) == size) {
      const Index above = first - block_size_above(t, first);
      if (trexc(t, u, first, above, work)) {
        std::rotate(&rows[above], &rows[first], &rows[first] + size);
        first = above;
      } else if (rows[above].key == SchurRow::unselected) {
        return false;
      } else {
        for (SchurRow& row : rows.subspan(first, size)) row.key = rows[above].key;
      }
    }
    next = block_size_at(t, first) == size ? next + size : first;
  }
  for (Index j = 0; j < t.rows; j += block_size_at(t, j)) {
    rows[j].value = t(j, j);
    if (block_size_at(t, j) == 1) continue;
    rows[j].value.imag(std::max(imaginary_part_of_pair(t, j), Range::least_normal));
    rows[j + 1].value = std::conj(rows[j].value);
  }
  return true;
}

}  // namespace phsein::detail
