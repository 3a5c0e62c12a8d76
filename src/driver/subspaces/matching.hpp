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

/// Local. QR finds the eigenvalues anew, and sensitive ones end up far from those of the spectrum.
/// Selecting again would then change the count, and break ties in another way. So each selected
/// eigenvalue takes the nearest free row, first among those whose nearest eigenvalue it is itself,
/// then among those that are nearest to any selected one, and only then among all.
///
/// The key of a selected row is the index of its partner among the selected eigenvalues. Both lists
/// must be on one scale, on which their sums cannot overflow.
std::vector<SchurRow> match_eigenvalues(const SelectedValues& selected,
                                        std::span<const Complex> of_schur_form,
                                        bool is_real_matrix);

/// Where a selected eigenvalue and an unselected one are nearest to each other. No third one can
/// lie between them.
struct Border {
  Index selected = 0;
  Complex midpoint;
};

/// Local. The scale must be as above.
std::vector<Border> borders_between(std::span<const Complex> selected,
                                    std::span<const Complex> others, bool is_real_matrix);

}  // namespace phsein::detail
