// How many shifted systems a rank works on at once, of any number in all.
#pragma once

#include "base/memory_budget.hpp"
#include "driver/call.hpp"
#include "sweep/plan.hpp"

namespace phsein::detail {

/// Each system takes so many bytes besides the sweep's own. They get half of a workspace limit.
template <class S>
Index most_systems(Index n, Index bytes, int ranks, int threads, const Options& options) {
  std::size_t room = sizeof(double) * buffer_budget(n, parts_of<S>, ranks);
  if (options.workspace_limit > 0) room = std::min(room, options.workspace_limit / 2);
  return std::clamp<Index>(static_cast<Index>(room) / bytes, 1,
                           threads * tuning.resolvent.systems_per_thread);
}

/// Collective, and equal on all ranks, of which this one has `count` systems. It leaves the other
/// half of a workspace limit to the call's sweeps.
template <class S>
Index systems_at_once(Call& call, Index n, Index bytes, Index count) {
  const Communicator& comm = call.comm;
  call.sweeps_share_limit = true;
  comm.agree([&] { check_workspace_limit(2 * bytes, call.options.solver); });
  const int threads = call.threads_for_vectors(n, 4 * count * comm.size()).count();
  return comm.max(std::clamp<Index>(
      count, 1, most_systems<S>(n, bytes, comm.size(), threads, call.options.solver)));
}

}  // namespace phsein::detail
