// The steps that take several vectors together: the bases of clusters, and pairing the two sides.
#pragma once

#include "driver/original.hpp"
#include "driver/reduced_matrix.hpp"

namespace phsein::detail {

// All are collective.

/// Sets the clusters from the standings. Each that has a full eigenspace gets an orthonormal basis
/// of it. The others keep their vectors, and are marked as defective or are dissolved.
template <class S>
void settle_clusters(Call& call, const ReducedMatrix<S>& reduction, const Original<S>& original,
                     Eigenpairs<S>& pairs, std::span<const Standing> standings);

/// A way from H that is not unitary leaves the bases skewed, so this makes them orthonormal again.
/// With both sides it also finds the norm of each cluster's spectral projector X Y^H.
template <class S>
void finish_bases(Call& call, const Operands<S>& operands, Eigenpairs<S>& pairs, bool is_skewed);

/// Each vector has rounding errors of its own, so a left one is not quite orthogonal to the right
/// one of a near neighbour. This changes the left ones, within their errors, so that they are.
template <class S>
void pair_near_neighbours(Call& call, const Original<S>& original, const Neighbours& neighbours,
                          Eigenpairs<S>& pairs);

}  // namespace phsein::detail
