// How many shifted systems a rank works on at once, of any number in all.
#pragma once

#include "base/memory_budget.hpp"
#include "driver/call.hpp"
#include "sweep/plan.hpp"

namespace phsein::detail {

/// Collective, and equal on all ranks. Each system takes so many bytes besides the sweep's own, and
/// this rank has `count` of them. They get half of a workspace limit, and the call's sweeps the
/// rest.
template <class S>
Index systems_at_once(Call& call, Index n, Index bytes, Index count) {
  const Options& options = call.options.solver;
  call.sweeps_share_limit = true;
  call.comm.agree([&] { check_workspace_limit(2 * bytes, options); });
  std::size_t room = sizeof(double) * buffer_budget(n, parts_of<S>, call.comm.size());
  if (options.workspace_limit > 0) room = std::min(room, options.workspace_limit / 2);
  const Index threads = call.threads_for_vectors(n, 4 * count * call.comm.size()).count();
  const Index most =
      std::min(static_cast<Index>(room) / bytes, threads * tuning.resolvent.systems_per_thread);
  return std::max<Index>(call.comm.max(std::min(most, count)), 1);
}

}  // namespace phsein::detail
