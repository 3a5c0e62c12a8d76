#include "iteration/clusters.hpp"

#include <numeric>

#include "base/powers_of_two.hpp"
#include "base/residual_bound.hpp"

namespace phsein::detail {
namespace {

// These distances are in units of n eps ||H||.
constexpr double cluster_radius = 10;
constexpr double close_neighbour = 1e3;  ///< At this gap a vector may have only three right digits.
constexpr double isolation = 1e6;

/// Finds the points near a place. They are sorted along a slanted line, since real spectra often
/// lie on lines parallel to the axes.
class PointSet {
 public:
  explicit PointSet(std::span<const Complex> points) : points_(points) {
    for (Index k = 0; k < std::ssize(points); ++k) sorted_.emplace_back(along(points[k]), k);
    std::sort(sorted_.begin(), sorted_.end());
  }

  /// Calls visit(index) for the points within the radius, for as long as it returns true.
  template <class Visit>
  void for_each_near(Complex place, double radius, Visit visit) const {
    const std::pair<double, Index> lowest{along(place) - 2 * radius, 0};
    for (auto at = std::lower_bound(sorted_.begin(), sorted_.end(), lowest);
         at != sorted_.end() && at->first <= along(place) + 2 * radius; ++at) {
      if (std::abs(points_[at->second] - place) <= radius && !visit(at->second)) return;
    }
  }

  bool has_more_than(Index count, Complex place, double radius) const {
    for_each_near(place, radius, [&](Index) { return --count >= 0; });
    return count < 0;
  }

 private:
  static double along(Complex z) { return 0.7648421872 * z.real() + 0.6442176873 * z.imag(); }

  std::span<const Complex> points_;
  std::vector<std::pair<double, Index>> sorted_;
};

class ClusterSearch {
 public:
  ClusterSearch(const MatrixSummary& summary, bool is_real_matrix,
                std::span<const Complex> eigenvalues, const EigenvectorOptions& options)
      : summary_(summary), is_real_matrix_(is_real_matrix), options_(options) {
    for (Index l = 0; l < std::ssize(eigenvalues); ++l) {
      const Complex value = scaled(eigenvalues[l]);
      const bool is_pair = is_real_matrix && eigenvalues[l].imag() != 0;
      points_.emplace_back(value.real(), is_pair ? std::abs(value.imag()) : value.imag());
      is_pair_.push_back(is_pair);
      if (!options.spectrum.empty()) continue;
      spectrum_.push_back(value);
      if (is_pair) spectrum_.push_back(std::conj(value));
    }
    for (const Complex value : options.spectrum) spectrum_.push_back(scaled(value));
  }

  /// Each eigenvalue in turn gathers those near it that are still free. Unlike a chain of
  /// neighbours, such a cluster cannot grow wider than the radius allows.
  void run(std::span<Standing> standings) const {
    const PointSet selected(points_);
    const PointSet all(spectrum_);
    std::vector<Index> order(points_.size());
    std::iota(order.begin(), order.end(), 0);
    if (summary_.blocks.size() > 1) {
      std::stable_sort(order.begin(), order.end(),
                       [&](Index a, Index b) { return unit(a) > unit(b); });
    }
    std::vector<bool> is_taken(points_.size());
    std::vector<Index> members;
    for (const Index leader : order) {
      if (is_taken[leader] || points_[leader] == beyond()) continue;
      const double radius = cluster_radius * unit(leader);
      // Rounding can turn a repeated real eigenvalue into a pair.
      const bool is_real = is_real_matrix_ && points_[leader].imag() <= radius;
      members.clear();
      Standing standing{{.size = 0}};
      selected.for_each_near(points_[leader], radius, [&](Index l) {
        if (is_taken[l]) return true;
        is_taken[l] = true;
        members.push_back(l);
        standing.cluster.size += is_real && is_pair_[l] ? 2 : 1;
        return true;
      });
      Cluster& cluster = standing.cluster;
      if (cluster.size > 1) cluster.first = *std::min_element(members.begin(), members.end());
      standing.is_isolated =
          cluster.size == 1 && !all.has_more_than(1, points_[leader], isolation * unit(leader));
      cluster.has_close_neighbour =
          !standing.is_isolated &&
          all.has_more_than(cluster.size, points_[leader], close_neighbour * unit(leader));
      for (const Index l : members) standings[l] = standing;
    }
  }

 private:
  /// The place of every number that is too large to be an eigenvalue.
  Complex beyond() const { return 16 * summary_.norm; }

  Complex scaled(Complex value) const {
    const Complex result = times_power_of_two(value, summary_.exponent);
    return largest_part(result) > 4 * summary_.norm ? beyond() : result;
  }

  /// An eigenvalue of a small diagonal block is as accurate as that block's own norm allows.
  double unit(Index l) const {
    return residual_unit(summary_.n, options_.positions.empty()
                                         ? summary_.norm
                                         : summary_.block_of(options_.positions[l]).norm);
  }

  const MatrixSummary& summary_;
  bool is_real_matrix_;
  const EigenvectorOptions& options_;
  std::vector<Complex> points_;  ///< The selected eigenvalues. Of a pair this is the upper one.
  std::vector<bool> is_pair_;
  std::vector<Complex> spectrum_;
};

}  // namespace

std::vector<Standing> find_clusters(const Communicator& comm, const MatrixSummary& summary,
                                    bool is_real_matrix, std::span<const Complex> eigenvalues,
                                    const EigenvectorOptions& options) {
  std::vector<Standing> standings;
  comm.agree([&] {
    standings.resize(eigenvalues.size());
    if (comm.rank() != 0) return;
    ClusterSearch(summary, is_real_matrix, eigenvalues, options).run(standings);
  });
  comm.broadcast(std::span(standings), 0);
  return standings;
}

}  // namespace phsein::detail
