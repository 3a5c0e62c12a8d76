// Which selected eigenvalues form clusters, and the flags of those.
#pragma once

#include "driver/clusters/bases.hpp"
#include "driver/verify/error_limit.hpp"
#include "driver/verify/examine.hpp"

namespace phsein::detail {

/// All functions are collective. The arguments must outlive this object.
template <class S>
class Grouping {
 public:
  /// Also sets the gaps of the pairs.
  Grouping(Call& call, const ReducedProblem<S>& reduced, Eigenpairs<S>& pairs)
      : call_(call),
        reduced_(reduced),
        pairs_(pairs),
        neighbours_(call.comm, !is_complex<S>, pairs.values,
                    pairs.updated(call.comm, reduced.spectrum())),
        units_(for_each([&](Index l) { return reduced.unit_at(pairs.values[l]); })) {
    for (Index l = 0; l < pairs.count(); ++l) pairs.findings[l].gap = neighbours_.gaps()[l];
  }

  const Neighbours& neighbours() const { return neighbours_; }

  /// The single vectors of a large cluster, as a matrix of low rank has one, would all be replaced
  /// by a basis. So where many eigenvalues lie within a unit of each other, a few get estimates. If
  /// the least of those still joins many, it becomes their `sampled` error.
  void sample_large_clusters(Verifier<S>& verifier) {
    if (!call_.options.eigenspaces) return;
    const std::vector<ClusterExtent> by_norm = neighbours_.clusters(
        for_each([&](Index l) { return units_[l] / (2 * tolerances.clusters.equal); }));
    if (std::ranges::none_of(by_norm, is_large)) return;
    // In a graded matrix the member with the least gap is among the smallest, and has a tiny error.
    std::vector<Index> closest = for_each([](Index l) { return l; });
    for (Index l = 0; l < pairs_.count(); ++l) {
      Index& of_cluster = closest[is_large(by_norm[l]) ? by_norm[l].first : l];
      if (neighbours_.gaps()[l] < neighbours_.gaps()[of_cluster]) of_cluster = l;
    }
    std::vector<Index> seen = call_.comm.template zeros<Index>(pairs_.count());
    Eigenpairs<S> samples = pairs_.part(call_.comm, Side::both, [&](Index l) {
      const ClusterExtent& cluster = by_norm[l];
      const Index step = std::max(tuning.large_clusters.least_members,
                                  cluster.size / tuning.large_clusters.most_samples);
      return is_large(cluster) &&
             (seen[cluster.first]++ % step == step / 4 || l == closest[cluster.first]);
    });
    examine(call_, reduced_, verifier, samples, Side::both);
    std::vector<double> least = for_each([](Index /*l*/) { return HUGE_VAL; });
    for (Index k = 0; k < samples.count(); ++k) {
      double& of_cluster = least[by_norm[samples.origins[k]].first];
      of_cluster = std::min(of_cluster, samples.findings[k].errors.value());
    }
    const std::vector<double> errors = for_each(
        [&](Index l) { return is_large(by_norm[l]) ? least[by_norm[l].first] : HUGE_VAL; });
    const std::vector<ClusterExtent> by_samples = neighbours_.clusters(errors, units_);
    for (Index l = 0; l < pairs_.count(); ++l) {
      if (is_large(by_samples[l])) pairs_.findings[l].errors.sampled = errors[l];
    }
  }

  /// No estimate is below max(drift, 2 eps |lambda|), so each of these lies within a true cluster.
  std::vector<ClusterExtent> group_by_drifts() const {
    return neighbours_.clusters(for_each([&](Index l) {
                                  return std::max(
                                      pairs_.findings[l].errors.of_solves.drift,
                                      2 * Range::epsilon * largest_part(pairs_.values[l]));
                                }),
                                units_);
  }

  /// A basis has residuals as large as the distances of its members, so here an error counts for
  /// at most one unit. From now on it is at least the radius of its cluster.
  std::span<const ClusterExtent> group_for_bases(Verifier<S>& verifier) {
    examine_unselected(verifier);
    for_bases_ = neighbours_.clusters(errors(), units_);
    for (Index l = 0; l < pairs_.count(); ++l)
      pairs_.findings[l].errors.cluster_radius = for_bases_[l].radius;
    return for_bases_;
  }

  /// The flags of the vectors as they are. A cluster is defective if it has no basis and its
  /// vectors are nearly dependent. Otherwise only its parts that have a basis count as clusters.
  std::vector<Cluster> describe(const ErrorLimit& limit) {
    std::vector<ClusterExtent> joined = joined_by_pseudospectrum();
    const std::vector<char> has_basis = with_basis(call_.comm, pairs_, for_bases_);
    const auto is_settled = [&](Index l) {
      return for_bases_[l].size > 1 && (has_basis[l] != 0 || !call_.options.eigenspaces);
    };
    Eigenpairs<S> open = pairs_.part(call_.comm, pairs_.first_side(), [&](Index l) {
      const Index first = joined[l].first;
      if (first < 0 || (is_settled(first) && for_bases_[first].size == joined[l].size))
        return false;
      // This is beyond doubt, and the test below would cost as much as the vectors.
      joined[l].defective = joined[l].error > limit.at(pairs_.values[first]);
      return !joined[l].defective;
    });
    call_.comm.broadcast(std::span(joined), 0);
    const std::vector<double> independence = orthonormalize(call_, open, joined, 1);
    for (Index k = 0; k < open.count(); ++k)
      joined[open.origins[k]].defective = independence[k] < tolerances.clusters.dependent;
    return for_each([&](Index l) -> Cluster {
      Finding& finding = pairs_.findings[l];
      const bool is_cut = joined[l].is_cut;
      if (joined[l].defective || is_cut) finding.errors.cluster_radius = joined[l].radius;
      if (joined[l].defective) return {joined[l].first, joined[l].size, true, is_cut, is_cut};
      if (!is_settled(l))
        return {-1, 1, false,
                is_cut || (pairs_.has_vectors(l) && is_close(finding.gap, finding.errors.value())),
                is_cut};
      return {for_bases_[l].first, for_bases_[l].size, false,
              is_cut || for_bases_[l].has_close_neighbour, is_cut};
    });
  }

 private:
  template <class Entry>
  auto for_each(Entry entry) const {
    return tabulate(call_.comm, pairs_.count(), entry);
  }

  /// A number for which no vector was found is no eigenvalue, and joins no cluster.
  std::vector<double> errors() const {
    return for_each([&](Index l) {
      const ErrorFigures& figures = pairs_.findings[l].errors;
      return pairs_.has_vectors(l) || figures.sampled ? figures.value() : HUGE_VAL;
    });
  }

  /// An accurate eigenvalue can have unselected twins that rounding has moved. This looks as far as
  /// those of a Jordan block of order 3 move, which is (n eps)^(1/3) ||A||.
  void examine_unselected(Verifier<S>& verifier) {
    const std::vector<Index> twins = neighbours_.possible_twins(
        errors(), units_, std::pow(residual_unit(pairs_.n, 1), -2.0 / 3));
    const Eigenpairs<S> others = examine_at(call_, reduced_, verifier, twins);
    for (Index k = 0; k < others.count(); ++k)
      neighbours_.set_error_of_unselected(twins[k], others.findings[k].errors.value());
  }

  /// The disc of a sensitive eigenvalue overshoots, and would swallow accurate ones. So an edge
  /// that only one of its ends accounts for must have its midpoint in the pseudospectrum.
  std::vector<ClusterExtent> joined_by_pseudospectrum() const {
    const std::vector<double> all_errors = errors();
    std::vector<Edge> edges = neighbours_.longer_edges(all_errors, units_);
    const auto doubtful = std::partition(edges.begin(), edges.end(), std::mem_fn(&Edge::is_short));
    const Index count = edges.end() - doubtful;
    const std::vector<char> is_inside = reduced_.in_pseudospectrum(
        call_, tabulate(call_.comm, count, [&](Index k) { return doubtful[k].midpoint; }));
    auto end = doubtful;
    for (Index k = 0; k < count; ++k) {
      if (is_inside[k] != 0) *end++ = doubtful[k];
    }
    return neighbours_.clusters(all_errors, units_, {edges.begin(), end});
  }

  Call& call_;
  const ReducedProblem<S>& reduced_;
  Eigenpairs<S>& pairs_;
  Neighbours neighbours_;
  std::vector<double> units_;  ///< n eps ||A||, as a distance beside each eigenvalue.
  std::vector<ClusterExtent> for_bases_;
};

}  // namespace phsein::detail
