// What phsein_eig and phsein_eig_mpi share.
#pragma once

#include "driver/eigenproblem.hpp"
#include "phsein/phsein.h"

namespace phsein::detail {

/// The arguments that are no matrices.
struct EigArguments {
  int flags;
  const char* selection;
  Index capacity;
  phsein_eigenvalue* values;
  phsein_eig_summary* summary;
  const phsein_options* options;
};

/// Collective. The view of a side that the flags do not ask for is ignored.
template <class S>
phsein_status eig_for_c(const Communicator& comm, const EigArguments& arguments,
                        const Views<S>& views, const BySide<DistributedView<S>>& vectors);

/// A result's bits PHSEIN_IN_CLUSTER and so on, for value j.
int flag_bits(const EigResult& result, Index j);

}  // namespace phsein::detail
