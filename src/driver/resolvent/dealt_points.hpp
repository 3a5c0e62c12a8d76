// Dealing the points of a resolvent out to the ranks.
#pragma once

#include <numeric>

#include "base/tolerances.hpp"
#include "distributed/share.hpp"

namespace phsein::detail {

/// Points that are equal, or conjugate for a real matrix, form a set of which only the first is
/// computed. The sets are dealt out cyclically, since neighbours take about equally many steps.
struct DealtPoints {
  /// Collective.
  DealtPoints(const Communicator& comm, std::span<const Complex> points, bool is_real)
      : order(comm.zeros<Index>(std::ssize(points))),
        firsts(comm.zeros<Index>(std::ssize(points))) {
    // The halves of a symmetric grid differ in their last bits, so those do not count.
    const auto key = [&](Index l) {
      constexpr unsigned bits = tolerances.resolvent.ignored_bits;
      const auto rounded = [](double part) {
        return (std::bit_cast<std::uint64_t>(part + 0.0) + (1U << (bits - 1))) >> bits;
      };
      return std::pair(rounded(points[l].real()),
                       rounded(is_real ? std::abs(points[l].imag()) : points[l].imag()));
    };
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index l) { return std::pair(key(l), l); });
    std::vector<int> ranks = comm.zeros<int>(std::ssize(points));
    Index first = 0;
    Index sets = 0;
    for (const Index l : order) {
      if (sets == 0 || key(l) != key(first) ||
          (points[l] != points[first] && (points[l].imag() < 0) == (points[first].imag() < 0))) {
        first = l;
        ++sets;
      }
      firsts[l] = first;
      ranks[l] = static_cast<int>((sets - 1) % comm.size());
      if (ranks[l] <= comm.rank()) ++(ranks[l] < comm.rank() ? share.first : share.count);
    }
    std::ranges::sort(order, {}, [&](Index l) { return std::tuple(ranks[l], firsts[l], l); });
  }

  std::vector<Index> order;   ///< The points, rank by rank and set by set.
  std::vector<Index> firsts;  ///< For each point, the first of its set.
  Share share;                ///< This rank's part of `order`.
};

}  // namespace phsein::detail
