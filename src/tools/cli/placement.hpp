// Fitting a run to the cores and the memory that its ranks have.
#pragma once

#include <string>

#include "matrix/communicator.hpp"

namespace phsein::cli {

/// Collective. Unless OMP_NUM_THREADS is set, shares a node's cores among its ranks. Warns if
/// binding leaves a rank fewer cores than threads. LAPACK's peers run on the BLAS's own threads, so
/// with `runs_peers` there are no more than the BLAS has had room for.
void settle_threads(const detail::Communicator& comm, bool runs_peers);

struct ThreadsUsed {
  int count;         ///< What the rank with the fewest could use.
  std::string note;  ///< Why that is less than was asked for, if it is.
};

/// Collective. Call it after the work.
ThreadsUsed threads_used(const detail::Communicator& comm);

/// Collective. Throws unless each node has `bytes_per_rank` for each of its ranks. The
/// message starts with `what`.
void check_memory(const detail::Communicator& comm, double bytes_per_rank, const std::string& what);

}  // namespace phsein::cli
