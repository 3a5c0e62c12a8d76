#include "iteration/clusters.hpp"

#include <numeric>

namespace phsein::detail {
namespace {

/// Places and radii are scaled down by this power of two, so that their sums cannot overflow.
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
    for (const Complex value : spectrum)
      place_of_.push_back(!is_real_matrix || value.imag() >= 0 ? 0 : -1);
    for (std::size_t l = 0; l < selected.size() && !spectrum.empty(); ++l) {
      const Index same = spectrum_.nearest(places_[l], [&](Index k) { return place_of_[k] >= 0; });
      if (same >= 0) place_of_[same] = -1;
    }
    for (std::size_t k = 0; k < spectrum.size(); ++k) {
      if (place_of_[k] < 0) continue;
      place_of_[k] = std::ssize(places_);
      places_.push_back(all[k]);
      is_pair_.push_back(is_real_matrix && spectrum[k].imag() != 0);
    }
    own_errors_.resize(places_.size());
    sorted_places_ = PointSet(places_);
  });
  comm.sum(gaps_);
}

bool Neighbours::is_centre_of_ring(Complex centre, double error, double radius) const {
  Complex sum = 0;
  double count = 0;
  const auto [first, end] = spectrum_.run_around(centre, radius);
  for (Index k = first; k < end; ++k) {
    if (std::abs(spectrum_[k].place - centre) > 1.5 * radius) continue;
    sum += (spectrum_[k].place - centre) / radius;
    ++count;
  }
  return std::abs(sum) <=
         tolerances.clusters.centred + count * tolerances.clusters.equal * error / radius;
}

std::vector<Index> Neighbours::possible_twins(std::span<const double> errors,
                                              std::span<const double> units, double reach) const {
  std::vector<Index> found;
  comm_.agree([&] {
    if (comm_.rank() != 0 || selected() == std::ssize(places_)) return;
    for (Index l = 0; l < selected(); ++l) {
      const double unit = times_power_of_two(units[l], -headroom);
      const Index k = spectrum_.nearest(
          places_[l], [&](Index other) { return place_of_[other] >= 0; }, reach * unit);
      if (k < 0) continue;
      const double d = std::abs(places_[place_of_[k]] - places_[l]);
      const double error = times_power_of_two(errors[l], -headroom);
      if (d / (2 * tolerances.clusters.equal) > error &&
          (d <= tolerances.clusters.close_neighbour * unit ||
           is_centre_of_ring(places_[l], error, d)))
        found.push_back(k);
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
  });
  comm_.broadcast(found, 0);
  return found;
}

/// A negative radius means no disc. Usually no discs can meet, and then the unselected need none.
std::vector<double> Neighbours::radii_of(std::span<const double> errors,
                                         std::span<const double> bounds) const {
  const auto radius = [&](Index l, double least_error) -> double {
    if (!is_finite(errors[l])) return -1;
    const double error =
        std::min(std::max(errors[l], least_error), bounds.empty() ? HUGE_VAL : bounds[l]);
    return tolerances.clusters.equal * times_power_of_two(error, -headroom);
  };
  std::vector<double> radii(places_.size(), -1);
  bool may_meet = has_own_errors();
  for (Index l = 0; l < selected(); ++l) {
    radii[l] = radius(l, 0);
    may_meet = may_meet || times_power_of_two(gaps_[l], -headroom) <= 2 * radii[l];
  }
  if (!may_meet) return radii;
  const PointSet of_selected({places_.data(), gaps_.size()});
  for (std::size_t k = selected(); k < places_.size(); ++k)
    radii[k] =
        radius(of_selected.nearest(places_[k], [](Index /*l*/) { return true; }), own_errors_[k]);
  return radii;
}

/// Those that have a selected member, each in order.
std::vector<std::vector<Index>> Neighbours::components(std::span<const double> radii,
                                                       std::span<const Edge> edges) const {
  const PointSet& points = sorted_places_;
  const auto radius_at = [&](Index k) { return radii[points[k].index]; };
  DisjointSets sets(points.size());
  std::vector<Index> rank_of(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    rank_of[points[k].index] = k;
    if (radius_at(k) < 0) continue;
    // Of two discs that meet, the larger one finds the other.
    auto [other, end] = points.run_around(points[k].place, 2 * radius_at(k));
    while (other < end) {
      const double reach = radius_at(k) + radius_at(other);
      const Complex distance = points[other].place - points[k].place;
      if (radius_at(other) >= 0 && largest_part(distance) <= reach && std::abs(distance) <= reach)
        sets.join(other, k);
      other = sets.root(other) == sets.root(k) ? sets.end_of_run(other) : other + 1;
    }
  }
  for (const Edge& edge : edges) sets.join(rank_of[edge.from], rank_of[edge.to]);
  std::vector<std::vector<Index>> groups(points.size());
  for (Index l = 0; l < points.size(); ++l) {
    std::vector<Index>& group = groups[sets.root(rank_of[l])];
    if (l < selected() ? radii[l] >= 0 : !group.empty()) group.push_back(l);
  }
  std::erase_if(groups, [](const auto& group) { return group.empty(); });
  return groups;
}

std::vector<ClusterExtent> Neighbours::clusters(std::span<const double> errors,
                                                std::span<const double> bounds,
                                                std::span<const Edge> edges) const {
  std::vector<ClusterExtent> result;
  comm_.agree([&] {
    result.resize(selected());
    if (comm_.rank() != 0) return;
    const std::vector<double> radii = radii_of(errors, bounds);
    // Rounding can turn a repeated real eigenvalue into a pair.
    std::vector<char> meets_axis(places_.size());
    for (std::size_t l = 0; l < radii.size(); ++l)
      meets_axis[l] = places_[l].imag() <= std::max(radii[l], 0.0) ? 1 : 0;
    for (const Edge& edge : edges) {
      if (edge.from == edge.to) meets_axis[edge.from] = 1;
    }
    for (const std::vector<Index>& members : components(radii, edges)) {
      const bool is_real = is_real_matrix_ && std::ranges::any_of(members, [&](Index l) {
                             return meets_axis[l] != 0;
                           });
      const ClusterExtent extent = extent_of(members, errors, is_real);
      for (const Index l : members) {
        if (l < selected()) result[l] = extent;
      }
    }
  });
  comm_.broadcast(std::span(result), 0);
  return result;
}

ClusterExtent Neighbours::extent_of(std::span<const Index> members, std::span<const double> errors,
                                    bool is_real) const {
  const Index first = members[0];
  const Complex centre = is_real ? places_[first].real() : places_[first];
  ClusterExtent extent{
      {.size = 0, .is_cut = members.back() >= selected()}, 0, errors[first], gaps_[first]};
  Index all = 0;
  for (const Index l : members) {
    all += is_real && is_pair_[l] ? 2 : 1;
    if (l < selected()) extent.size = all;
  }
  if (extent.size > 1) extent.first = first;
  if (all > 1) {
    double radius = 0;
    std::vector<double> sizes;
    for (const Index l : members) {
      radius = std::max(radius, std::abs(places_[l] - centre));
      if (l < selected()) sizes.push_back(errors[l]);
    }
    const auto median = sizes.begin() + (std::ssize(sizes) - 1) / 2;
    std::nth_element(sizes.begin(), median, sizes.end());
    extent.radius = as_distance(radius);
    extent.error = std::max(*median, extent.radius);
    extent.gap = as_distance(std::max(spectrum_.distance_skipping(all, centre) - radius, 0.0));
  }
  extent.has_close_neighbour = extent.is_cut || is_close(extent.gap, extent.error);
  return extent;
}

/// Prim's algorithm. No other member lies nearer to the midpoint of an edge than its ends do.
template <class Visit>
void Neighbours::for_each_tree_edge(std::vector<Index> members, Visit visit) const {
  std::vector<std::pair<double, Index>> nearest(members.size(), {HUGE_VAL, 0});
  for (std::size_t joined = 1; joined < members.size(); ++joined) {
    std::size_t next = joined;
    for (std::size_t k = joined; k < members.size(); ++k) {
      const Complex offset = places_[members[k]] - places_[members[joined - 1]];
      if (largest_part(offset) < nearest[k].first)
        nearest[k] = std::min(nearest[k], {std::abs(offset), members[joined - 1]});
      if (nearest[k] < nearest[next]) next = k;
    }
    std::swap(members[joined], members[next]);
    std::swap(nearest[joined], nearest[next]);
    visit(nearest[joined].second, members[joined]);
  }
}

std::vector<Edge> Neighbours::longer_edges(std::span<const double> errors,
                                           std::span<const double> bounds) const {
  std::vector<Edge> edges;
  comm_.agree([&] {
    if (comm_.rank() != 0 ||
        (!has_own_errors() && std::ranges::equal(errors, bounds, std::less_equal())))
      return;
    const std::vector<double> radii = radii_of(errors, {});
    std::vector<Index> labels(places_.size(), -1);
    for (const std::vector<Index>& members : components(radii_of(errors, bounds))) {
      for (const Index l : members) labels[l] = members[0];
    }
    const auto add = [&](Index from, Index to) {
      const Complex end = from == to ? std::conj(places_[to]) : places_[to];
      edges.push_back({from, to, times_power_of_two(places_[from] + end, headroom - 1),
                       std::abs(places_[from] - end) <= 2 * std::min(radii[from], radii[to])});
    };
    for (const std::vector<Index>& members : components(radii)) {
      for (const Index l : members) {
        const double height = places_[l].imag();
        if (is_real_matrix_ && l < selected() && 0 < height && height <= radii[l]) add(l, l);
      }
      if (std::ranges::all_of(members, [&](Index l) { return labels[l] == labels[members[0]]; }))
        continue;
      for_each_tree_edge(members, [&](Index from, Index to) {
        if (labels[from] != labels[to]) add(from, to);
      });
    }
  });
  comm_.broadcast(edges, 0);
  return edges;
}

}  // namespace phsein::detail
