#include "reduction/secular/conjugates.hpp"

#include "base/assert.hpp"
#include "iteration/point_set.hpp"

namespace phsein::detail {

/// It follows a chain of ever nearer partners, whose last two are each other's nearest.
std::vector<Index> pair_conjugates(std::span<Complex> points) {
  const PointSet set(points);
  std::vector<Index> partners(points.size());
  std::vector<bool> is_free(points.size(), true);
  std::vector<Index> chain;
  const auto distance = [&](Index j, Index k) {
    return std::abs(points[j] - std::conj(points[k]));
  };
  for (Index start = 0; start < std::ssize(points); ++start) {
    if (is_free[start]) chain.push_back(start);
    while (!chain.empty()) {
      const Index k = chain.back();
      is_free[k] = false;
      const Index before = chain.size() > 1 ? chain[chain.size() - 2] : k;
      const Index partner = distance(k, before) < distance(k, k) ? before : k;
      const Index nearer = set.nearest(
          std::conj(points[k]), [&](Index j) { return is_free[j]; }, distance(k, partner));
      if (nearer >= 0) {
        chain.push_back(nearer);
        continue;
      }
      chain.resize(chain.size() - (partner == k ? 1 : 2));
      const Complex mean = (points[k] + std::conj(points[partner])) / 2.0;
      const bool is_pair = std::abs(mean.imag()) >= Range::negligible;
      points[k] = is_pair ? mean : mean.real();
      points[partner] = is_pair ? std::conj(mean) : mean.real();
      partners[k] = is_pair ? partner : k;
      partners[partner] = is_pair ? k : partner;
    }
  }
  return partners;
}

void list_in_pairs(std::span<Complex> points) {
  const std::vector<Complex> unsorted(points.begin(), points.end());
  auto next = points.begin();
  for (const Complex point : unsorted) {
    if (point.imag() >= 0) *next++ = point;
    if (point.imag() > 0) *next++ = std::conj(point);
  }
  PHSEIN_ASSERT(next == points.end());
}

}  // namespace phsein::detail
