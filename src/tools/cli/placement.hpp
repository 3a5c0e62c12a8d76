// Fitting a run to the cores and the memory that its ranks have.
#pragma once

#include <string>

#include "matrix/communicator.hpp"

namespace phsein::cli {

bool launched_by_mpi();

/// Collective. Unless OMP_NUM_THREADS is set, shares a node's cores among its ranks. Warns if
/// binding leaves a rank fewer cores than threads.
void settle_threads(const detail::Communicator& comm);

/// Collective. Throws unless each node has `bytes_per_rank` for each of its ranks. The
/// message starts with `what`.
void check_memory(const detail::Communicator& comm, double bytes_per_rank, const std::string& what);

}  // namespace phsein::cli
