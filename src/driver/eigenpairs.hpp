// The eigenvalues and vectors that one pass through the driver's stages gives.
#pragma once

#include "driver/scaling.hpp"
#include "iteration/sides.hpp"
#include "matrix/owned_matrix.hpp"
#include "matrix/stop_request.hpp"

namespace phsein::detail {

template <class S>
struct Eigenpairs {
  Side side = Side::right;
  std::vector<Complex> spectrum;
  std::vector<Complex> selected;  ///< For a real matrix, one member of each pair.
  std::vector<Index> positions;   ///< Where the QR algorithm found those; empty if it did not run.
  Share share;                    ///< The selected ones whose vectors this rank holds.
  BySide<OwnedMatrix<S>> vectors;
  Report report;
  /// For this rank's members of clusters, the cluster's condition number. It may be empty.
  std::vector<double> cluster_conditions;
  bool rescaled = false;  ///< Whether the vectors come from a matrix that balancing rescaled.

  // `check_against` sets these two.
  Index failures = 0;
  double worst_residual = 0;  ///< Among the converged vectors, in units of n eps ||A||_1.

  /// Collective. Deals the selected eigenvalues out, and makes room for their vectors of n rows.
  BySide<DistributedView<S>> allocate(const Communicator& comm, Index n);

  /// Calls visit(index in `selected`, column in this rank's storage) for this rank's vectors.
  template <class Visit>
  void for_each_own(Visit visit) const {
    for_each_packed<S>(std::span(selected).subspan(share.first, share.count),
                       [&](Index l, Index column) { visit(share.first + l, column); });
  }

  VectorRef<double> vector(Side one_side, Index l, Index column) const {
    return packed_vector(vectors[one_side].local(), column, selected[l]);
  }

  /// Collective. Replaces the solver's residuals by those against A, and clears the vectors that
  /// fail.
  void check_against(const Communicator& comm, StopRequest& stop,
                     const DistributedMatrix<const S>& a, const MatrixSize& size);

  /// Collective. 1 / |y^H x| for each selected eigenvalue, or its cluster's number. It needs both
  /// sides.
  std::vector<double> condition_numbers(const Communicator& comm) const;
};

}  // namespace phsein::detail
