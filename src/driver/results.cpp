#include "driver/results.hpp"

namespace phsein::detail {
namespace {

/// The conjugates of a complex cluster form a cluster of their own. `columns` has the place of each
/// selected eigenvalue in the result.
template <class S>
std::vector<Cluster> clusters_by_column(std::span<const Complex> selected,
                                        std::span<const Cluster> clusters,
                                        std::span<const Index> columns) {
  std::vector<Index> members(clusters.size());
  for (const Cluster& cluster : clusters) {
    if (cluster.first >= 0) ++members[cluster.first];
  }
  std::vector<Cluster> result;
  for (std::size_t l = 0; l < clusters.size(); ++l) {
    const Index first = clusters[l].first;
    for (Index member = 0; member < columns_of<S>(selected[l]); ++member) {
      Cluster& cluster = result.emplace_back(clusters[l]);
      if (first < 0) continue;
      const bool has_twin = lies_off_the_axis(cluster, selected[first], members[first]);
      cluster.first = columns[first] + (has_twin ? member : 0);
    }
  }
  return result;
}

}  // namespace

template <class S>
EigResult result_of(const Communicator& comm, const Eigenpairs<S>& pairs,
                    std::span<const Side> sides) {
  EigResult result;
  comm.agree([&] {
    std::vector<Index> columns;
    for (Index l = 0; l < pairs.count(); ++l) {
      const Complex value = pairs.values[l];
      columns.push_back(std::ssize(result.values));
      for (Index member = 0; member < columns_of<S>(value); ++member) {
        result.values.push_back(member == 0 ? value : std::conj(value));
        for (const Side side : sides) {
          reports_of(result.report, side).push_back(pairs.findings[l].reports[side]);
        }
      }
    }
    if (sides.empty()) return;
    result.report.clusters = clusters_by_column<S>(pairs.values, pairs.clusters, columns);
  });
  return result;
}

template <class S>
EigResult result_of(const Communicator& comm, Answer<S>& found, std::span<const Side> sides) {
  EigResult result = result_of(comm, found.pairs, sides);
  result.spectrum = std::move(found.spectrum);
  result.balanced = found.rescaled;
  result.infinite = found.infinite;
  comm.agree([&] {
    for_each_packed<S>(found.pairs.values, [&](Index l, Index column) {
      const Finding& finding = found.pairs.findings[l];
      for (Index member = 0; member < columns_of<S>(found.pairs.values[l]); ++member) {
        result.spectrum[finding.position + member] = result.values[column + member];
        if (sides.size() == 2) result.error_estimates.push_back(finding.error);
        if (sides.empty()) continue;
        result.ill_conditioned.push_back(found.pairs.has_converged(l) &&
                                         finding.error >
                                             found.error_limit.at(found.pairs.values[l]));
      }
    });
  });
  return result;
}

template <class S>
std::vector<double> condition_numbers(const Communicator& comm, const Eigenpairs<S>& pairs,
                                      const Images<S>& right_images) {
  std::vector<double> conditions = comm.zeros(pairs.count());
  const PackedVectors<S>& images = right_images.packed();
  images.for_each_own(1, [&](Index l, VectorRef<double> x, Index /*thread*/) {
    const double cosine =
        std::abs(inner_product(pairs.of(Side::left).beside(images, x), x, pairs.n));
    const double of_cluster = pairs.has_converged(l) ? pairs.findings[l].cluster_condition : 0;
    const double own = cosine >= Range::least_normal ? 1 / cosine : HUGE_VAL;
    conditions[l] = times_power_of_two(of_cluster > 0 ? of_cluster : own, right_images.exponent());
  });
  comm.sum(conditions);
  return by_column<double>(comm, pairs, conditions);
}

template decltype(condition_numbers<double>) condition_numbers<double>;
template decltype(condition_numbers<Complex>) condition_numbers<Complex>;
template EigResult result_of(const Communicator&, const Eigenpairs<double>&, std::span<const Side>);
template EigResult result_of(const Communicator&, Answer<double>&, std::span<const Side>);
template EigResult result_of(const Communicator&, const Eigenpairs<Complex>&,
                             std::span<const Side>);
template EigResult result_of(const Communicator&, Answer<Complex>&, std::span<const Side>);

}  // namespace phsein::detail
