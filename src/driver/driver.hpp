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

template <class S>
std::vector<Complex> eigenvalues_across_ranks(const Communicator& comm,
                                              const DistributedView<const S>& h,
                                              const Options& options = {},
                                              Path path = Path::automatic);

}  // namespace phsein::detail
