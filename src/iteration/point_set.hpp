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
    const auto limit = [&] { return std::ssize(nearest) > skipped ? nearest.top() : HUGE_VAL; };
    const double middle = along(place);
    const auto visit = [&](Index k) {
      if (k < 0 || k >= size() || std::abs(points_[k].along - middle) >= limit()) return false;
      if (largest_part(points_[k].place - place) >= limit()) return true;
      nearest.push(std::abs(points_[k].place - place));
      if (std::ssize(nearest) > skipped + 1) nearest.pop();
      return true;
    };
    const Index start = run_around(place, 0).first;
    for (Index step = 0;; ++step) {
      const bool goes_up = visit(start + step);
      if (!visit(start - step - 1) && !goes_up) return limit();
    }
  }

 private:
  static double along(Complex z) { return 0.7648421872 * z.real() + 0.6442176873 * z.imag(); }

  template <class Test>
  Index count_while(Test test) const {
    return std::partition_point(points_.begin(), points_.end(), test) - points_.begin();
  }

  std::vector<Point> points_;
};

}  // namespace phsein::detail
