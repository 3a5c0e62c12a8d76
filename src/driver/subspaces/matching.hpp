// Which eigenvalues of a Schur form stand for the selected ones of the spectrum.
#pragma once

#include <vector>

#include "reduction/schur/reordering.hpp"

namespace phsein::detail {

/// The selection as it was made. Pairs have both members in each list.
struct SelectedValues {
  std::vector<Complex> spectrum;
  std::vector<Index> positions;  ///< In the spectrum, in the order that T is to have.
  std::vector<char> is_cut;      ///< For each of those.
  Index most_columns = 0;
};

/// The point half way from a selected row to the nearest unselected one.
struct Border {
  Index row = 0;
  Complex midpoint;
};

struct Matching {
  /// The key of a selected row is the index of its partner among the selected eigenvalues, and its
  /// origin is its own index.
  std::vector<SchurRow> rows;
  std::vector<char> is_cut;  ///< For each row.
  /// Where an eigenvalue has moved so far that the Schur form may mix it with an unselected one.
  std::vector<Border> doubtful;
};

/// Local. QR finds the eigenvalues anew, and sensitive ones end up far from those of the spectrum.
/// Selecting again would then change the count, and break ties in another way. So each selected
/// eigenvalue takes the nearest free row, first among those whose nearest eigenvalue it is itself,
/// then among those that are nearest to any selected one, and only then among all.
///
/// Both lists must be on one scale, on which their sums cannot overflow.
Matching match_eigenvalues(const SelectedValues& selected, std::span<const Complex> of_schur_form,
                           bool is_real_matrix);

}  // namespace phsein::detail
