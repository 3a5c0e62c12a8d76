// The Hessenberg reduction A = Q H Q^H, on any number of ranks and threads.
#pragma once

#include "base/lapack.hpp"
#include "matrix/distributed_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// The layout in which a matrix of order n is reduced. Whole columns are dealt out cyclically, to
/// as many of the ranks as have enough to do.
Layout reduction_layout(const Communicator& comm, Index n);

/// How many of the ranks that is.
int reducing_ranks(Index n, int ranks);

/// The doubles in a rank's buffers, for a matrix whose entries have `parts` doubles each.
Index reduction_words(Index n, Index parts, int ranks);

/// The reflectors that make up Q lie below the subdiagonal of the reduced matrix, as in LAPACK.
template <class S>
class HessenbergForm {
 public:
  /// Q is the identity.
  HessenbergForm() = default;

  /// Collective. Overwrites A, which must be in its reduction_layout, with H and the reflectors.
  HessenbergForm(const StageContext& context, const DistributedMatrix<S>& a, CoupledRange coupled);

  /// Local. One that was stored.
  HessenbergForm(CoupledRange coupled, std::vector<S> tau)
      : coupled_(coupled), tau_(std::move(tau)) {}

  /// The factors of the reflectors. There are n, or none if Q is the identity.
  std::span<const S> tau() const { return tau_; }

  /// Collective. Multiplies vectors by Q or by its adjoint. `reduced` is what the constructor left.
  void multiply_by_q(const StageContext& context, Op op, const DistributedMatrix<S>& reduced,
                     const DistributedMatrix<S>& vectors) const;

 private:
  CoupledRange coupled_;
  std::vector<S> tau_;
};

}  // namespace phsein::detail
