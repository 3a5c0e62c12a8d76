// Candidates that take several vectors together: bases of clusters, and biorthogonal left vectors.
// All functions are collective. `clusters` has an entry for each of the pairs.
#pragma once

#include "driver/reduced/reduced_problem.hpp"
#include "driver/verify/verifier.hpp"
#include "iteration/cluster_vectors.hpp"

namespace phsein::detail {

inline bool is_large(const Cluster& cluster) {
  return cluster.size >= tuning.large_clusters.least_members;
}

/// For each pair, whether all members of its cluster have good vectors from one basis.
template <class S>
std::vector<char> with_basis(const Communicator& comm, const Eigenpairs<S>& pairs,
                             std::span<const ClusterExtent> clusters) {
  std::vector<char> is_broken = comm.zeros<char>(pairs.count());
  for (Index l = 0; l < pairs.count(); ++l) {
    const Index first = clusters[l].first;
    const Index basis = pairs.findings[l].basis;
    if (first >= 0 &&
        (basis < 0 || basis != pairs.findings[first].basis || !pairs.has_converged(l)))
      is_broken[first] = 1;
  }
  return tabulate(comm, pairs.count(), [&](Index l) -> char {
    return clusters[l].first >= 0 && is_broken[clusters[l].first] == 0 ? 1 : 0;
  });
}

/// A copy of the members of the clusters that lack a basis, and for which test(cluster) holds.
template <class S, class Test>
Eigenpairs<S> lacking_a_basis(const Communicator& comm, const Eigenpairs<S>& pairs,
                              std::span<const ClusterExtent> clusters, Test test) {
  const std::vector<char> has_basis = with_basis(comm, pairs, clusters);
  Eigenpairs<S> part = pairs.part(comm, pairs.side, [&](Index l) {
    return clusters[l].needs_basis() && has_basis[l] == 0 && test(clusters[l]);
  });
  for (Index l = 0; l < part.count(); ++l) part.findings[l].basis = clusters[part.origins[l]].first;
  return part;
}

/// The clusters of a part that has whole ones, with the indices of that part.
template <class S>
std::vector<ClusterExtent> within(const Communicator& comm, const Eigenpairs<S>& part,
                                  const std::span<const ClusterExtent> clusters) {
  return tabulate(comm, part.count(), [&](Index l) {
    ClusterExtent cluster = clusters[part.origins[l]];
    cluster.first = std::ranges::lower_bound(part.origins, cluster.first) - part.origins.begin();
    return cluster;
  });
}

/// Working copies of the vectors in these clusters. `right` may be other than that of the pairs.
template <class S>
class Copies {
 public:
  Copies(Call& call, Eigenpairs<S>& pairs, std::span<const ClusterExtent> clusters, Side sides,
         const VectorBlock<S>& right)
      : pairs_(pairs),
        threads_(call.threads_for_vectors(pairs.n, columns_of<S>(pairs.values))),
        vectors_(call.comm, call.stop.should_stop(), pairs.n, !is_complex<S>, pairs.values,
                 clusters, pairs.share, sides, threads_.count()) {
    for (const Side side : each_of(sides))
      vectors_.load(side, (side == Side::right ? right : pairs.vectors.left).matrix.local());
  }
  ClusterVectors* operator->() { return &vectors_; }
  void store(Side side) {
    vectors_.for_each_member_on_threads([&](const ClusterVectors::Member& member) {
      vectors_.store(side, member, pairs_.vectors[side].matrix.local(), Normalization::two_norm);
    });
  }

 private:
  Eigenpairs<S>& pairs_;
  ThreadLease threads_;
  ClusterVectors vectors_;
};

/// Gram-Schmidt on the first side, twice if the result is to be kept. Returns the least r_jj of
/// each pair's cluster. A column that is lost becomes a random one, which no check would pass.
template <class S>
std::vector<double> orthonormalize(Call& call, Eigenpairs<S>& pairs,
                                   std::span<const ClusterExtent> clusters, int passes,
                                   std::optional<Side> other_side = {}) {
  if (pairs.count() == 0) return {};
  const Side side = other_side.value_or(pairs.first_side());
  Copies<S> copies(call, pairs, within(call.comm, pairs, clusters), side, pairs.vectors.right);
  copies->orthonormalize(side, Range::epsilon, 0);
  if (passes > 1) copies->reorthonormalize(side);
  copies.store(side);
  return copies->least_diagonals();
}

/// Makes Y^H B X diagonal in each cluster, and returns the norms of their spectral projectors.
template <class S>
std::vector<double> biorthogonalize(Call& call, Verifier<S>& verifier, Eigenpairs<S>& pairs,
                                    std::span<const ClusterExtent> clusters) {
  if (pairs.count() == 0) return {};
  const std::optional<VectorBlock<S>> images = verifier.images(pairs, Side::right);
  Copies<S> copies(call, pairs, within(call.comm, pairs, clusters), Side::both,
                   images ? *images : pairs.vectors.right);
  copies->biorthogonalize();
  copies.store(Side::left);
  return copies->projector_norms();
}

/// The single vectors, orthonormalised, where that does not magnify their errors much. The bases of
/// two sides must also be biorthogonal, which takes the solves.
template <class S>
Eigenpairs<S> orthonormalized_vectors(Call& call, const Eigenpairs<S>& pairs,
                                      std::span<const ClusterExtent> clusters) {
  Eigenpairs<S> bases = lacking_a_basis(call.comm, pairs, clusters, [&](const Cluster& cluster) {
    return pairs.side != Side::both && !pairs.findings[cluster.first].errors.sampled;
  });
  const std::vector<double> least = orthonormalize(call, bases, clusters, 2);
  bases.keep_only(call.comm,
                  [&](Index l) { return least[l] >= tolerances.eigenspaces.least_diagonal; });
  for (Finding& finding : bases.findings)
    finding.reports[pairs.side].route = Route::orthonormalization;
  return bases;
}

/// Overwrites the vectors with the bases that Eigenspaces finds for H, and drops those that fail.
template <class S>
void iterate_with_h(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                    Eigenpairs<S>& bases, std::span<const ClusterExtent> clusters) {
  const Side first_side = bases.first_side();
  if (auto images = verifier.images(bases, first_side))
    bases.vectors[first_side] = std::move(*images);
  reduced.whole()->find_eigenspaces(call, bases, within(call.comm, bases, clusters));
  bases.keep_only(call.comm,
                  [&](Index l) { return bases.findings[l].reports[first_side].converged; });
  reduced.finish_vectors(call, bases, bases.side);
  if (!reduced.is_unitary()) orthonormalize(call, bases, clusters, 2);
}

/// The same for a pencil that has no one H, by X = (A - shift B)^-1 B X. The shift stands far
/// enough from the cluster to amplify all its directions alike.
template <class S>
void iterate_with_pencil(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                         Eigenpairs<S>& bases, std::span<const ClusterExtent> clusters) {
  constexpr Tolerances::Eigenspaces limits = tolerances.eigenspaces;
  const std::vector<Complex> shifts = tabulate(call.comm, bases.count(), [&](Index l) {
    const ClusterExtent& cluster = clusters[bases.origins[l]];
    const double far = limits.far_shift * reduced.unit_at(bases.values[l]);
    return bases.values[l] + std::max(limits.unit_per_error * cluster.radius,
                                      std::min(far, limits.shift_per_gap * cluster.gap));
  });
  for (const Side side : each_of(bases.side)) {
    VectorBlock<S>& x = bases.vectors[side];
    x.for_each_own(1, [&](Index l, VectorRef<double> start) {
      fill_pseudo_random(start, 0, bases.n, bases.origins[l], 0);
    });
    for (int step = 0; step < limits.pencil_solves; ++step) {
      x = verifier.images(bases, side).value();
      reduced.to_h(call, op_of(side), x);
      reduced.solve(call, op_of(side), shifts, {&x});
      reduced.finish_vectors(call, bases, side);
      orthonormalize(call, bases, clusters, 2, side);
    }
    for (Finding& finding : bases.findings) {
      finding.reports[side].solves += limits.pencil_solves;
      finding.reports[side].route = Route::subspace_iteration;
    }
  }
  // A defective cluster misses by far, and is not worth a second reduction.
  verifier.check(bases, bases.side);
  std::vector<char> is_hopeless = call.comm.zeros<char>(std::ssize(clusters));
  for (Index l = 0; l < bases.count(); ++l) {
    if (!(bases.worst_residual(l) <= limits.hopeless_score))
      is_hopeless[bases.findings[l].basis] = 1;
  }
  bases.keep_only(call.comm, [&](Index l) { return is_hopeless[bases.findings[l].basis] == 0; });
}

/// The bases from subspace iteration.
template <class S>
Eigenpairs<S> iterated_bases(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                             const Eigenpairs<S>& pairs, std::span<const ClusterExtent> clusters) {
  Eigenpairs<S> bases =
      lacking_a_basis(call.comm, pairs, clusters, [](const Cluster&) { return true; });
  if (bases.count() == 0) return bases;
  (reduced.whole() != nullptr ? iterate_with_h<S> : iterate_with_pencil<S>)(call, reduced, verifier,
                                                                            bases, clusters);
  if (bases.side != Side::both) return bases;
  const std::vector<double> norms = biorthogonalize(call, verifier, bases, clusters);
  for (Index l = 0; l < bases.count(); ++l) {
    bases.findings[l].projector_norm = norms[l];
    bases.findings[l].errors.estimate.reset();  // That of its single vectors was arbitrary.
  }
  return bases;
}

/// Each vector has rounding errors of its own, so |y_i^H B x_j| is about the backward error over
/// |lambda_i - lambda_j|. This changes the left vectors of near neighbours so that it vanishes.
template <class S>
Eigenpairs<S> biorthogonalized_neighbours(Call& call, Verifier<S>& verifier,
                                          const Neighbours& neighbours, const Eigenpairs<S>& pairs,
                                          std::span<const Cluster> clusters) {
  if (pairs.side != Side::both) return {};
  constexpr double widening = tolerances.clusters.near_neighbour / (2 * tolerances.clusters.equal);
  const std::vector<ClusterExtent> groups =
      neighbours.clusters(tabulate(call.comm, pairs.count(), [&](Index l) {
        const bool takes_part = pairs.has_converged(l) && !clusters[l].defective &&
                                (call.options.eigenspaces || clusters[l].size == 1);
        return takes_part ? widening * pairs.findings[l].errors.backward : HUGE_VAL;
      }));
  Eigenpairs<S> near = pairs.part(call.comm, Side::both, [&](Index l) {
    return groups[l].size > 1 && groups[l].size > clusters[groups[l].first].size;
  });
  biorthogonalize(call, verifier, near, groups);
  for (Finding& finding : near.findings) finding.reports.left.route = Route::biorthogonalization;
  return near;
}

}  // namespace phsein::detail
