// Finding the points of the complex plane that lie near a place.
#pragma once

#include <algorithm>
#include <queue>

#include "base/powers_of_two.hpp"

namespace phsein::detail {

/// The points are sorted along a slanted line, since real spectra often lie on lines parallel to
/// the axes. Their sums and differences must not overflow.
class PointSet {
 public:
  struct Point {
    double along = 0;
    Complex place;
    Index index = 0;  ///< In the list that the set was made from.
  };

  PointSet() = default;
  explicit PointSet(std::span<const Complex> places) {
    points_.reserve(places.size());
    for (const Complex place : places) points_.push_back({along(place), place, size()});
    std::sort(points_.begin(), points_.end(), [](const Point& a, const Point& b) {
      return std::pair(a.along, a.index) < std::pair(b.along, b.index);
    });
  }

  Index size() const { return std::ssize(points_); }
  const Point& operator[](Index k) const { return points_[k]; }

  /// The first and the end of a run of points that has all those within the radius.
  std::pair<Index, Index> run_around(Complex place, double radius) const {
    const double middle = along(place);
    return {count_while([&](const Point& point) { return point.along < middle - 2 * radius; }),
            count_while([&](const Point& point) { return point.along <= middle + 2 * radius; })};
  }

  /// The distance to the nearest point once so many nearer ones have been skipped. It is infinite
  /// if there are no more.
  double distance_skipping(Index skipped, Complex place) const {
    std::priority_queue<double> nearest;
    return search(place, HUGE_VAL, [&](const Point& /*point*/, double distance, double& limit) {
      nearest.push(distance);
      if (std::ssize(nearest) > skipped + 1) nearest.pop();
      if (std::ssize(nearest) > skipped) limit = nearest.top();
    });
  }

  /// The index of the nearest point within the reach for which test(index) holds, or -1.
  template <class Test>
  Index nearest(Complex place, Test test, double reach = HUGE_VAL) const {
    Index found = -1;
    search(place, reach, [&](const Point& point, double distance, double& limit) {
      if (distance < limit && test(point.index)) {
        found = point.index;
        limit = distance;
      }
    });
    return found;
  }

 private:
  static double along(Complex z) { return 0.7648421872 * z.real() + 0.6442176873 * z.imag(); }

  /// Calls visit(point, distance, limit) for all points within a limit that the visits lower.
  template <class Visit>
  double search(Complex place, double limit, Visit visit) const {
    const double middle = along(place);
    const auto look_at = [&](Index k) {
      if (k < 0 || k >= size() || std::abs(points_[k].along - middle) >= limit) return false;
      const Complex offset = points_[k].place - place;
      if (largest_part(offset) < limit) visit(points_[k], std::abs(offset), limit);
      return true;
    };
    const Index start = run_around(place, 0).first;
    for (Index step = 0;; ++step) {
      const bool goes_up = look_at(start + step);
      if (!look_at(start - step - 1) && !goes_up) return limit;
    }
  }

  template <class Test>
  Index count_while(Test test) const {
    return std::partition_point(points_.begin(), points_.end(), test) - points_.begin();
  }

  std::vector<Point> points_;
};

}  // namespace phsein::detail
