// An invariant subspace, as a partial Schur form. phsein/reduction.hpp has the calls.
#pragma once

#include <memory>

#include "phsein/eig.hpp"
#include "phsein/layout.hpp"

namespace phsein {

/// Complete and equal on every rank, apart from the times. The lists after `spectrum` have an entry
/// for each column of Z.
struct SchurResult {
  std::vector<Complex> spectrum;  ///< All eigenvalues, from which the selection was made.
  /// Those of T, along its diagonal. They come in the order of the selection, as from `eig`.
  std::vector<Complex> values;
  /// ||A z - Z t||_2, or on the left side the same for a row. Each is at most 10 n eps ||A||_1.
  std::vector<double> residuals;
  /// As in Cluster: the eigenvalue cannot be told from one that was left out. If that holds for
  /// any, the subspace is an arbitrary one of many.
  std::vector<bool> is_cut;
  /// As in EigResult. The eigenvalue may be inaccurate, even where the subspace is not.
  std::vector<bool> ill_conditioned;
  double norm = 0;                              ///< ||A||_1.
  SchurRoute route = SchurRoute::vectors;       ///< The route taken.
  bool balanced = false;                        ///< Whether balancing has rescaled A.
  bool second_reduction = false;                ///< Whether one without rescaling was needed.
  std::vector<std::pair<Phase, double>> times;  ///< Seconds for each phase that ran, in order.
};

/// A Z = Z T, or on the left side Z^H A = T Z^H. Copies share the matrices.
///
/// Across ranks both lie as the vectors of Modes do. For an A in block rows, a rank has those rows
/// of T that it has of A.
template <class S>
struct SchurForm : SchurResult {
  /// It is upper triangular. A real one has a block of order 2 for each conjugate pair, in LAPACK's
  /// standard form.
  DistributedView<S> t = {};
  DistributedView<S> z = {};  ///< Its columns are orthonormal.
  std::shared_ptr<const void> storage = {};
};

}  // namespace phsein
