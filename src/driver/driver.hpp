// The calls of phsein/driver.hpp, on a Communicator and for either number type.
#pragma once

#include "driver/route.hpp"
#include "iteration/sides.hpp"

namespace phsein::detail {

// Both are collective.

template <class S>
EigResult eig_across_ranks(const Communicator& comm, Side side, const DistributedView<const S>& a,
                           const Selection& selection, const BySide<DistributedView<S>>& vectors,
                           const EigOptions& options);

template <class S>
std::vector<Complex> eigenvalues_across_ranks(const Communicator& comm,
                                              const DistributedView<const S>& h, Path path);

}  // namespace phsein::detail
