// Sets of points that are their own conjugate, as the eigenvalues of a real matrix are. All
// functions are local.
#pragma once

#include <span>
#include <vector>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Pairs each point with the one nearest its conjugate, which may be itself, and moves both to
/// exact conjugates. Returns the index of each point's partner.
std::vector<Index> pair_conjugates(std::span<Complex> points);

/// Sorts a set of exact conjugates so that each lower member follows its upper one.
void list_in_pairs(std::span<Complex> points);

}  // namespace phsein::detail
