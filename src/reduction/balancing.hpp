// Balancing of a distributed matrix, which makes its eigenvalues more accurate.
#pragma once

#include "base/lapack.hpp"
#include "base/vector_ref.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Multiplies entry k by 2^(sign exponents[k]), and all by a power of two that brings the largest
/// part into [1, 2). Returns the exponent of the latter.
Index scale_rows(VectorRef<double> x, std::span<const Index> exponents, Index sign);

/// The similarity B = D^-1 P^T A P D. The permutation P moves the eigenvalues that can be read off
/// the diagonal to the ends. D is diagonal, holds powers of two, and evens out the norms of the
/// other rows and columns.
class Balancing {
 public:
  /// An empty one, to be assigned to.
  Balancing() = default;
  /// Collective. The identity of order n.
  Balancing(const Communicator& comm, Index n);

  /// Collective. Overwrites `a` with B. Without `rescale`, D is the identity. Each rank must hold
  /// whole columns of its own, and the entries must be below 2^Range::roomy_exponent, as those of B
  /// then are within a factor of n.
  template <class S>
  Balancing(const StageContext& context, OwnedMatrix<S>& a, bool rescale);

  /// Local. One that was stored, from what the next three functions gave. It checks them.
  Balancing(CoupledRange coupled, std::vector<Index> destination, std::vector<Index> exponents);

  CoupledRange coupled() const { return coupled_; }
  std::span<const Index> destination() const { return destination_; }
  std::span<const Index> exponents() const { return exponents_; }
  bool permutes() const { return permutes_; }
  bool rescales() const;

  // These two are local. They move a vector between the bases of A and B, and also scale it so that
  // its largest part lies in [1, 2), unless it is zero. They return the exponent of that scaling.
  // For a left vector `op` is adjoint. `scratch` must have room for n numbers.
  Index apply(Op op, VectorRef<double> x, double* scratch) const;
  Index undo(Op op, VectorRef<double> x, double* scratch) const;

 private:
  CoupledRange coupled_;
  bool permutes_ = false;
  std::vector<Index> destination_;  ///< Row i of A is row destination_[i] of B.
  std::vector<Index> exponents_;    ///< Those of D, in B's order.
};

}  // namespace phsein::detail
