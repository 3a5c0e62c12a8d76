// The last steps on the clusters, which must be taken on the vectors of A itself.
#pragma once

#include "driver/eigenpairs.hpp"
#include "iteration/cluster_vectors.hpp"

namespace phsein::detail {

/// Turns y so that y^H x is positive. The two real columns of a pair are then paired one by one.
inline void align_phase(VectorRef<const double> x, VectorRef<double> y, Index n) {
  if (y.im == nullptr) return;
  const Complex product = inner_product(y, x, n);
  if (std::abs(product) < Range::least_normal) return;
  const Complex turn = product / std::abs(product);
  assign(y, n, [&](Index i) { return times(y[i], turn); });
}

/// Collective. Undoing a rescaling leaves a basis that is not orthonormal, so this restores it.
/// With both sides it also finds the norm of each cluster's spectral projector X Y^H.
template <class S>
void finish_clusters(const Communicator& comm, const ShouldStop& should_stop, Index n,
                     Eigenpairs<S>& pairs) {
  const bool has_both = pairs.side == Side::both;
  if (!pairs.rescaled && !has_both) return;
  ClusterVectors copies(comm, should_stop, n, !is_complex<S>, pairs.selected, pairs.report.clusters,
                        pairs.share, pairs.side);
  if (copies.groups().empty()) return;
  std::vector<double> norms = comm.zeros(std::ssize(copies.groups()));
  pairs.cluster_conditions = comm.zeros(std::ssize(pairs.selected));
  for (const Side side : each_of(pairs.side)) copies.load(side, pairs.vectors[side].local());
  copies.for_each_member([&](const ClusterVectors::Member& member) {
    if (!has_both) return;
    align_phase(copies.vector(Side::right, member), copies.vector(Side::left, member), n);
  });
  // A column that is lost here becomes a random one, and so fails the check of the residuals.
  for (int round = 0; round < (pairs.rescaled ? 2 : 1); ++round) {
    copies.orthonormalize(each_of(pairs.side).front(), Range::epsilon, round);
  }
  if (has_both) {
    copies.pair_left_with_right();
    copies.find_norms(Side::left, norms);
    comm.max(norms);
  }
  copies.for_each_member([&](const ClusterVectors::Member& member) {
    pairs.cluster_conditions[member.index] = norms[member.group];
    if (!pairs.rescaled) return;
    for (const Side side : each_of(pairs.side)) {
      copies.store(side, member, pairs.vectors[side].local(), Normalization::two_norm);
    }
  });
}

}  // namespace phsein::detail
