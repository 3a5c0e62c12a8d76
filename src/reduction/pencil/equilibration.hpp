// Scaling the rows and columns of a pencil, so that no equation or unknown is lost in its norms.
#pragma once

#include "matrix/distributed_matrix.hpp"

namespace phsein::detail {

struct Equilibration {
  double ratio = 1;              ///< The size of A over that of B, and so of an eigenvalue.
  std::vector<Index> rows = {};  ///< Row i is multiplied by 2^rows[i].
  std::vector<Index> columns = {};
};

struct EquilibrationWish {
  /// The ratio is that of a typical row, which suits the low modes of a stiff problem. Otherwise it
  /// is that of the norms, which gives the smallest residuals.
  bool by_typical_row = true;
  bool scales_columns = true;
  double ratio = 0;  ///< If it is not 0, it is taken as it is.
};

/// Collective. Evens out the sums of the rows and columns of |A| + ratio |B|, as Sinkhorn and Knopp
/// do. A and B must have the same layout, which is not replicated, and entries below 2. The result
/// is exactly the same on every rank.
template <class S>
Equilibration equilibrate(const Communicator& comm, const DistributedMatrix<S>& a,
                          const DistributedMatrix<S>& b, EquilibrationWish wish);

}  // namespace phsein::detail
