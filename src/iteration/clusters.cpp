#include "iteration/clusters.hpp"

#include <numeric>

namespace phsein::detail {
namespace {

/// Places and reaches are scaled down by this power of two, so that their sums cannot overflow.
constexpr Index headroom = 8;

double as_distance(double scaled) { return times_power_of_two(scaled, headroom); }

/// Sets of the numbers below some count, which can be joined.
class DisjointSets {
 public:
  explicit DisjointSets(Index count) : parents_(count), run_ends_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
    std::iota(run_ends_.begin(), run_ends_.end(), 1);
  }

  Index root(Index k) {
    while (parents_[k] != k) k = parents_[k] = parents_[parents_[k]];
    return k;
  }
  void join(Index a, Index b) { parents_[root(a)] = root(b); }

  /// The first number after k that lies in another set. Skipping ahead like this keeps the search
  /// within a large cluster from being quadratic.
  Index end_of_run(Index k) {
    Index& end = run_ends_[k];
    while (end < std::ssize(parents_) && root(end) == root(k)) end = run_ends_[end];
    return end;
  }

 private:
  std::vector<Index> parents_;
  std::vector<Index> run_ends_;
};

}  // namespace

Neighbours::Neighbours(const Communicator& comm, bool is_real_matrix,
                       std::span<const Complex> selected, std::span<const Complex> spectrum)
    : comm_(comm), is_real_matrix_(is_real_matrix) {
  comm.agree([&] {
    std::vector<Complex> all;
    for (const Complex value : selected) {
      const bool is_pair = is_real_matrix && value.imag() != 0;
      const Complex upper = is_pair && value.imag() < 0 ? std::conj(value) : value;
      places_.push_back(times_power_of_two(upper, -headroom));
      is_pair_.push_back(is_pair);
      if (!spectrum.empty()) continue;
      all.push_back(places_.back());
      if (is_pair) all.push_back(std::conj(places_.back()));
    }
    for (const Complex value : spectrum) all.push_back(times_power_of_two(value, -headroom));
    spectrum_ = PointSet(all);
    gaps_.resize(selected.size());
    for (Index l = comm.rank(); l < std::ssize(selected); l += comm.size()) {
      gaps_[l] = as_distance(spectrum_.distance_skipping(1, places_[l]));
    }
  });
  comm.sum(gaps_);
}

std::vector<Standing> Neighbours::standings(std::span<const double> errors) const {
  std::vector<Standing> result;
  comm_.agree([&] {
    result.resize(places_.size());
    if (comm_.rank() != 0) return;
    std::vector<double> reaches(errors.size(), -1);
    for (std::size_t l = 0; l < errors.size(); ++l) {
      if (!is_finite(errors[l])) continue;
      reaches[l] = tolerances.clusters.equal * times_power_of_two(errors[l], -headroom);
    }
    for (const std::vector<Index>& members : groups_of_equals(reaches)) {
      if (members.empty() || reaches[members[0]] < 0) continue;
      const Standing standing = standing_of(members, errors, reaches);
      for (const Index l : members) result[l] = standing;
    }
  });
  comm_.broadcast(std::span(result), 0);
  return result;
}

/// Each eigenvalue has a disc of its reach, or none if that is negative. Discs that meet are
/// joined. Some of the groups are empty, and the others are sorted.
std::vector<std::vector<Index>> Neighbours::groups_of_equals(
    std::span<const double> reaches) const {
  const PointSet points(places_);
  DisjointSets sets(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    const double reach = reaches[points[k].index];
    if (reach < 0) continue;
    // Of two discs that meet, the larger one finds the other.
    auto [other, end] = points.run_around(points[k].place, 2 * reach);
    while (other < end) {
      const double other_reach = reaches[points[other].index];
      const Complex distance = points[other].place - points[k].place;
      if (other_reach >= 0 && largest_part(distance) <= reach + other_reach &&
          std::abs(distance) <= reach + other_reach) {
        sets.join(other, k);
      }
      other = sets.root(other) == sets.root(k) ? sets.end_of_run(other) : other + 1;
    }
  }
  std::vector<Index> roots(points.size());
  for (Index k = 0; k < points.size(); ++k) roots[points[k].index] = sets.root(k);
  std::vector<std::vector<Index>> groups(points.size());
  for (Index l = 0; l < points.size(); ++l) groups[roots[l]].push_back(l);
  return groups;
}

Standing Neighbours::standing_of(std::span<const Index> members, std::span<const double> errors,
                                 std::span<const double> reaches) const {
  // Rounding can turn a repeated real eigenvalue into a pair.
  const bool is_real = is_real_matrix_ && std::any_of(members.begin(), members.end(), [&](Index l) {
                         return places_[l].imag() <= reaches[l];
                       });
  const Complex centre = is_real ? places_[members[0]].real() : places_[members[0]];
  Standing standing{.cluster = {.size = 0}, .error = errors[members[0]], .gap = gaps_[members[0]]};
  Cluster& cluster = standing.cluster;
  for (const Index l : members) cluster.size += is_real && is_pair_[l] ? 2 : 1;
  if (cluster.size > 1) {
    cluster.first = members[0];
    double radius = 0;
    std::vector<double> sizes;
    for (const Index l : members) {
      radius = std::max(radius, std::abs(places_[l] - centre));
      sizes.push_back(errors[l]);
    }
    const auto median = sizes.begin() + (std::ssize(sizes) - 1) / 2;
    std::nth_element(sizes.begin(), median, sizes.end());
    standing.radius = as_distance(radius);
    standing.error = std::max(*median, standing.radius);
    standing.gap =
        as_distance(std::max(spectrum_.distance_skipping(cluster.size, centre) - radius, 0.0));
  }
  cluster.has_close_neighbour = is_close(standing.gap, standing.error);
  return standing;
}

}  // namespace phsein::detail
