// The Hessenberg reduction A = Q H Q^H, on any number of ranks and threads.
#pragma once

#include "base/lapack.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// The layout in which a matrix of order n is reduced. Whole columns are dealt out cyclically, to
/// as many of the ranks as have enough to do.
Layout reduction_layout(const Communicator& comm, Index n);

/// The reflectors that make up Q lie below the subdiagonal of the reduced matrix, as in LAPACK.
template <class S>
class HessenbergForm {
 public:
  /// Q is the identity.
  HessenbergForm() = default;

  /// Collective. Overwrites A, which must be in its reduction_layout, with H and the reflectors.
  /// The products look ahead once A can be cut into blocks of which each thread has about
  /// `block_entries` entries.
  HessenbergForm(const StageContext& context, const DistributedMatrix<S>& a, CoupledRange coupled,
                 Index block_entries = 6000);

  /// Collective. Multiplies vectors by Q. `reduced` is what the constructor left.
  void multiply_by_q(const StageContext& context, const DistributedMatrix<S>& reduced,
                     const DistributedMatrix<S>& vectors) const;

 private:
  CoupledRange coupled_;
  std::vector<S> tau_;
};

}  // namespace phsein::detail
