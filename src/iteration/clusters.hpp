// Which selected eigenvalues lie close to others.
#pragma once

#include "matrix/communicator.hpp"
#include "phsein/eigenvectors.hpp"
#include "sweep/scan.hpp"

namespace phsein::detail {

/// How one selected eigenvalue stands among the others.
struct Standing {
  Cluster cluster;
  /// No other eigenvalue is near enough for a poor start to mix their vectors.
  bool is_isolated = false;
};

/// Whether a cluster of a real matrix lies off the real axis, so that its conjugates form another.
/// `first` is its first eigenvalue, and `listed` counts a pair once. A cluster on the axis has both
/// members of each pair, and so is larger than that.
inline bool lies_off_the_axis(const Cluster& cluster, Complex first, Index listed) {
  return first.imag() != 0 && cluster.size == listed;
}

/// Collective. Rank 0 decides for all, since the ranks' norms may differ by rounding. For a real
/// matrix a complex eigenvalue stands for its pair.
std::vector<Standing> find_clusters(const Communicator& comm, const MatrixSummary& summary,
                                    bool is_real_matrix, std::span<const Complex> eigenvalues,
                                    const EigenvectorOptions& options);

}  // namespace phsein::detail
