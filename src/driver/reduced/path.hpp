// Where the driver keeps H while it finds the vectors. A Path names that choice.
//
// The reduction and the eigenvalues have layouts of their own, whatever the path.
#pragma once

#include "base/memory_budget.hpp"
#include "distributed/cost_model.hpp"
#include "phsein/eig.hpp"

namespace phsein::detail {

/// Rejects an unknown path, and resolves the automatic one. All ranks decide alike.
inline Path choose_path(int ranks, Path wanted, Index n) {
  require(wanted >= Path::automatic && wanted <= Path::block_cyclic, "the path is unknown");
  if (wanted != Path::automatic) return wanted;
  return ranks == 1 || n <= tuning.cost.largest_replicated_order ? Path::replicated
                                                                 : Path::block_cyclic;
}

/// For many sweeps in a row a whole copy of H on each rank pays, if it fits the rank's buffers.
inline Path path_for_many_sweeps(int ranks, const EigOptions& options, Index n, Index parts) {
  const bool fits =
      options.solver.workspace_limit == 0 && parts * n * n <= buffer_budget(n, parts, ranks);
  return choose_path(ranks,
                     options.path == Path::automatic && fits ? Path::replicated : options.path, n);
}

/// The layout to which H is copied on a path that is not automatic, if any. The reduction's layout
/// is block-cyclic already. But on its single row of ranks, the sums of a sweep have whole columns.
inline std::optional<Layout> sweep_layout(const Communicator& comm, Path path, Index n) {
  if (comm.size() == 1) return std::nullopt;
  if (path == Path::block_rows) return even_block_rows(comm, n);
  if (path == Path::replicated) return Replicated{};
  const BlockCyclic even = even_sweep_layout(comm.rank(), comm.size());
  return even.rows.processes > 1 ? std::optional<Layout>(even) : std::nullopt;
}

}  // namespace phsein::detail
