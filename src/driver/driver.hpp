// The calls of phsein/driver.hpp, on a Communicator and for either number type.
#pragma once

#include "driver/eigenproblem.hpp"
#include "iteration/sides.hpp"

namespace phsein::detail {

// All are collective.

template <class S>
EigResult eig_across_ranks(const Communicator& comm, Side side, const Views<S>& views,
                           const Selection& selection, const BySide<DistributedView<S>>& vectors,
                           const EigOptions& options);

/// The vectors of known eigenvalues of an upper Hessenberg matrix, with a result like that of `eig`
/// but without its check against the matrix. Of a pair, pass the member with positive imaginary
/// part.
template <class S>
EigResult eigenpairs_across_ranks(const Communicator& comm, Side side,
                                  const DistributedView<const S>& h,
                                  std::span<const Complex> eigenvalues,
                                  const BySide<DistributedView<S>>& vectors,
                                  const EigenvectorOptions& options);

template <class S>
std::vector<Complex> eigenvalues_across_ranks(const Communicator& comm,
                                              const DistributedView<const S>& h,
                                              const Options& options = {},
                                              Path path = Path::automatic);

}  // namespace phsein::detail
