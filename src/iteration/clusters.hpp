// Which eigenvalues are equal within their errors.
#pragma once

#include "base/tolerances.hpp"
#include "iteration/point_set.hpp"
#include "matrix/communicator.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// The cluster of a selected eigenvalue, measured with its unselected members too.
struct ClusterExtent : Cluster {
  double radius = 0;  ///< Around its first member.
  double error = 0;   ///< max(radius, median error of the selected members).
  double gap = 0;     ///< The distance to the other eigenvalues.

  bool needs_basis() const { return size > 1 && !defective; }
  /// The unit for the residuals of its basis, where that is smaller than the matrix's.
  double own_unit() const {
    return std::max(tolerances.eigenspaces.unit_per_error * error,
                    tolerances.eigenspaces.unit_per_gap * gap);
  }
};

/// Whether a cluster of a real matrix lies off the real axis, so that its conjugates form another.
/// `first` is its first eigenvalue, and `listed` counts a pair once. A cluster on the axis has both
/// members of each pair, and so is larger than that.
inline bool lies_off_the_axis(const Cluster& cluster, Complex first, Index listed) {
  return first.imag() != 0 && cluster.size == listed;
}

/// Whether a neighbour at this distance leaves the vector of an eigenvalue poorly determined.
inline bool is_close(double gap, double error) {
  return gap / tolerances.clusters.close_neighbour <= error;
}

/// It joins two eigenvalues, or if they are the same, one to its conjugate.
struct Edge {
  Index from = 0;
  Index to = 0;
  Complex midpoint;
  bool is_short = false;  ///< The discs would meet even if both had the smaller radius.
};

/// The selected eigenvalues among the whole spectrum. For a real matrix a selected complex one
/// stands for its pair. The functions that return lists are collective, and rank 0 decides.
///
/// A selected eigenvalue has a disc of radius 4 min(error, bound), or none if its error is
/// infinite. An unselected one goes by the nearest selected one, unless its own error is larger.
class Neighbours {
 public:
  /// The spectrum has both members of each pair. If it is empty, the selection stands for it.
  Neighbours(const Communicator& comm, bool is_real_matrix, std::span<const Complex> selected,
             std::span<const Complex> spectrum);

  /// The distance from each selected eigenvalue to the nearest other one. It may be infinite.
  std::span<const double> gaps() const { return gaps_; }

  /// The indices in the spectrum of unselected eigenvalues that only their own errors could join to
  /// a selected one. Each is the nearest to that one, at a distance 8 error < d < reach * unit, and
  /// is either within 1000 units or on a ring around it, as rounding makes of a Jordan block.
  std::vector<Index> possible_twins(std::span<const double> errors, std::span<const double> units,
                                    double reach) const;
  void set_error_of_unselected(Index k, double error) { own_errors_[place_of_[k]] = error; }

  /// Joins the eigenvalues whose discs meet, and those of the edges. `bounds` may be empty.
  std::vector<ClusterExtent> clusters(std::span<const double> errors,
                                      std::span<const double> bounds = {},
                                      std::span<const Edge> edges = {}) const;

  /// What only the bounds keep apart: the edges between those clusters, in a minimum spanning tree
  /// of each cluster that there is without bounds.
  std::vector<Edge> longer_edges(std::span<const double> errors,
                                 std::span<const double> bounds) const;

 private:
  Index selected() const { return std::ssize(gaps_); }
  bool has_own_errors() const { return std::ranges::any_of(own_errors_, std::identity()); }
  bool is_centre_of_ring(Complex centre, double error, double radius) const;
  std::vector<double> radii_of(std::span<const double> errors,
                               std::span<const double> bounds) const;
  std::vector<std::vector<Index>> components(std::span<const double> radii,
                                             std::span<const Edge> edges = {}) const;
  ClusterExtent extent_of(std::span<const Index> members, std::span<const double> errors,
                          bool is_real) const;
  template <class Visit>
  void for_each_tree_edge(std::vector<Index> members, Visit visit) const;

  const Communicator& comm_;
  bool is_real_matrix_;
  std::vector<Complex> places_;  ///< The selected ones come first. Of a pair it has the upper one.
  std::vector<bool> is_pair_;
  PointSet sorted_places_;
  PointSet spectrum_;
  std::vector<Index> place_of_;     ///< For each unselected eigenvalue of the spectrum, or else -1.
  std::vector<double> own_errors_;  ///< For each place. Only some unselected ones have one.
  std::vector<double> gaps_;
};

}  // namespace phsein::detail
