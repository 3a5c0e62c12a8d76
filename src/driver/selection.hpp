// Choosing among eigenvalues.
#pragma once

#include "base/scalar.hpp"
#include "phsein/eig.hpp"

namespace phsein::detail {

void check_selection(const Selection& selection);

/// The columns that the selected vectors of a matrix of S and order n may take.
template <class S>
Index most_columns(const Selection& selection, Index n) {
  const bool may_grow = !is_complex<S> || selection.kind == Selection::Kind::all;
  return may_grow ? selection.max_columns(n) : std::min(selection.count, n);
}

/// Reads a selection as people write it: all, rightmost:K, leftmost:K, largest:K, smallest:K or
/// nearest:TARGET:K, where the target is like 1, 1+2i or 1,2. Throws if it is none of these.
Selection parse_selection(std::string_view text);

/// Takes eigenvalues of a real matrix in any order, with or without their conjugates. Lists them as
/// DHSEQR would: each pair together, and its member with positive imaginary part first.
std::vector<Complex> with_pairs_completed(std::span<const Complex> values);

/// The indices of the selected eigenvalues of a matrix of S, the best first. For a real matrix
/// `spectrum` must be listed as by DHSEQR, and a pair is selected through its first member.
template <class S>
std::vector<Index> select_eigenvalues(std::span<const Complex> spectrum,
                                      const Selection& selection);

}  // namespace phsein::detail
