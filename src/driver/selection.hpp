// Choosing among eigenvalues.
#pragma once

#include "base/fingerprint.hpp"
#include "base/scalar.hpp"
#include "phsein/eig.hpp"

namespace phsein::detail {

/// Rejects what is wrong with it for every spectrum of up to n eigenvalues.
void check_selection(const Selection& selection, Index n);
Fingerprint fingerprint_of(const Selection& selection);

/// Whether it is a disc or a box, so that nothing but the spectrum tells how many it takes.
inline bool is_region(const Selection& selection) {
  return selection.kind == Selection::Kind::disc || selection.kind == Selection::Kind::box;
}

/// The columns that the selected vectors of a matrix of S and order n may take.
template <class S>
Index most_columns(const Selection& selection, Index n) {
  if (!is_complex<S> || selection.kind == Selection::Kind::all || is_region(selection))
    return selection.max_columns(n);
  const bool is_listed = selection.kind == Selection::Kind::indices;
  return std::min(is_listed ? std::ssize(selection.indices) : selection.count, n);
}

/// The forms that parse_selection takes.
inline constexpr const char* selection_forms =
    "all, rightmost:K, leftmost:K, largest:K, smallest:K, highest:K, lowest:K, nearest:TARGET:K, "
    "disc:CENTRE:RADIUS or box:RE0:RE1:IM0:IM1";

/// Reads a selection as people write it. A point is like 1, 1+2i or 1,2.
Selection parse_selection(std::string_view text);

/// Takes eigenvalues of a real matrix in any order, with or without their conjugates. Lists them as
/// DHSEQR would: each pair together, and its member with positive imaginary part first.
std::vector<Complex> with_pairs_completed(std::span<const Complex> values);

/// The indices of the selected eigenvalues of a matrix of S, the best first. Unless `allowed` is
/// empty, it has an entry for each eigenvalue, and says whether that may be selected. For a real
/// matrix the spectrum must be listed as by DHSEQR, and a pair is selected through its first
/// member.
template <class S>
std::vector<Index> select_eigenvalues(std::span<const Complex> spectrum, const Selection& selection,
                                      const std::vector<bool>& allowed);

}  // namespace phsein::detail
