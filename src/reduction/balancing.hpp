// Balancing of a distributed matrix, which makes its eigenvalues more accurate.
#pragma once

#include "base/lapack.hpp"
#include "base/vector_ref.hpp"
#include "matrix/owned_matrix.hpp"

namespace phsein::detail {

/// The similarity B = D^-1 P^T A P D. The permutation P moves the eigenvalues that can be read off
/// the diagonal to the ends. D is diagonal, holds powers of two, and evens out the norms of the
/// other rows and columns.
class Balancing {
 public:
  /// Local. The identity of order n.
  explicit Balancing(Index n = 0) : coupled_{0, n} {}

  /// Collective. Overwrites `a` with B. Without `rescale`, D is the identity. The matrix must not
  /// be replicated, and its entries must be below 2^Range::roomy_exponent, as those of B then are
  /// within a factor of n.
  template <class S>
  Balancing(const Communicator& comm, OwnedMatrix<S>& a, bool rescale);

  CoupledRange coupled() const { return coupled_; }
  bool rescales() const;

  /// Local. Turns an eigenvector of B that is not zero into one of A whose largest part lies in
  /// [1, 2). For a left vector `op` is adjoint. `scratch` must have room for n numbers.
  void undo(Op op, VectorRef<double> x, double* scratch) const;

 private:
  CoupledRange coupled_;
  std::vector<Index> destination_;  ///< Row i of A is row destination_[i] of B.
  std::vector<Index> exponents_;    ///< Those of D, in B's order.
};

}  // namespace phsein::detail
