// Where each stage of the driver runs. A Path stands for one choice of these.
#pragma once

#include "phsein/eig.hpp"
#include "reduction/grid_stages.hpp"

namespace phsein::detail {

/// Rejects an unknown path, and resolves the automatic one. All ranks decide alike.
inline Path choose_path(const Communicator& comm, Path wanted, Index n) {
  require(wanted >= Path::automatic && wanted <= Path::block_cyclic, "the path is unknown");
  if (wanted != Path::automatic) return wanted;
  // ScaLAPACK takes about three times the core-seconds of LAPACK from order 2000 on, and more
  // below. So it pays only on enough ranks, and on fewer it is taken to spread the memory.
  const Index largest_replicated_order = comm.size() >= 6 ? 2000 : 6000;
  return comm.size() == 1 || n <= largest_replicated_order ? Path::replicated : Path::block_cyclic;
}

struct Route {
  /// `grid` may be null on one process, and `path` is not automatic.
  Route(const Communicator& comm, Path path, Index n, const GridStages* grid) {
    if (comm.size() == 1) return;
    if (path != Path::replicated) reduction = eigenvalues = grid;
    if (path == Path::replicated) sweep_layout = Replicated{};
    if (path == Path::block_rows) sweep_layout = even_block_rows(comm, n);
  }

  // Where one of these is null, LAPACK does that stage on one rank.
  const GridStages* reduction = nullptr;
  const GridStages* eigenvalues = nullptr;
  /// The layout that H is copied to for the sweep. If it is empty H stays where it was reduced.
  std::optional<Layout> sweep_layout;
};

}  // namespace phsein::detail
