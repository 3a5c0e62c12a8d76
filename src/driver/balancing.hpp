// Balancing of a distributed matrix. PDGEBAL can hang, and ScaLAPACK has no PDGEBAK.
#pragma once

#include "distributed/owned_matrix.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// The similarity B = P^T D^-1 A D P, with a permutation P and powers of two on the diagonal of D.
class Balancing {
 public:
  /// The identity.
  Balancing() = default;

  /// Collective. Overwrites `a`, which is not replicated, with B. P moves eigenvalues that can be
  /// read off the diagonal to the ends. With `scale`, D evens out the other rows and columns.
  /// The entries must be below 2^400.
  Balancing(const Communicator& comm, OwnedMatrix<double>& a, bool scale);

  bool rescales() const;

  /// Turns an eigenvector of B into one of A. `scratch` has room for n numbers.
  void undo(Side side, double* column, double* scratch) const;

 private:
  void isolate_eigenvalues(const Communicator& comm, const Spread<double>& a);
  void permute(const Communicator& comm, OwnedMatrix<double>& a) const;
  void equalize_norms(const Communicator& comm, const Spread<double>& b);

  std::vector<Index> destination_;  ///< Row i of A is row destination_[i] of B.
  std::vector<double> factors_;     ///< D, in B's order.
  Index first_coupled_ = 0;         ///< The rows of B that no permutation isolates.
  Index end_coupled_ = 0;
};

}  // namespace phsein::detail
