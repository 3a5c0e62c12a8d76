// Which selected eigenvalues lie close to others.
#pragma once

#include "base/tolerances.hpp"
#include "iteration/point_set.hpp"
#include "matrix/communicator.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// How one selected eigenvalue stands among the others. The members of a cluster stand alike.
struct Standing {
  Cluster cluster;
  double radius = 0;  ///< How far the members lie from the first of them.
  double error = 0;   ///< The median of their errors, or the radius if that is larger.
  double gap = 0;     ///< The distance from the cluster to the other eigenvalues.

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

/// The selected eigenvalues among the whole spectrum. For a real matrix a selected complex one
/// stands for its pair. All results are exactly the same on every rank.
class Neighbours {
 public:
  /// Collective. The spectrum has both members of each pair. If it is empty, only the selected
  /// eigenvalues count as neighbours.
  Neighbours(const Communicator& comm, bool is_real_matrix, std::span<const Complex> selected,
             std::span<const Complex> spectrum);

  /// The distance from each selected eigenvalue to the nearest other one. It may be infinite.
  std::span<const double> gaps() const { return gaps_; }

  /// Collective. Joins the eigenvalues that are equal within their errors, directly or through
  /// others. One with an infinite error is no eigenvalue, and stays alone.
  std::vector<Standing> standings(std::span<const double> errors) const;

 private:
  std::vector<std::vector<Index>> groups_of_equals(std::span<const double> reaches) const;
  Standing standing_of(std::span<const Index> members, std::span<const double> errors,
                       std::span<const double> reaches) const;

  const Communicator& comm_;
  std::vector<Complex> places_;  ///< Those of the selected ones. Of a pair this is the upper one.
  std::vector<bool> is_pair_;
  bool is_real_matrix_;
  PointSet spectrum_;
  std::vector<double> gaps_;
};

}  // namespace phsein::detail
