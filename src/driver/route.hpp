// Where the driver keeps H while it finds the vectors. A Path names that choice.
//
// The reduction and the QR algorithm have layouts of their own, whatever the path.
#pragma once

#include "matrix/distribution.hpp"
#include "phsein/eig.hpp"

namespace phsein::detail {

/// Rejects an unknown path, and resolves the automatic one. All ranks decide alike.
inline Path choose_path(const Communicator& comm, Path wanted, Index n) {
  require(wanted >= Path::automatic && wanted <= Path::block_cyclic, "the path is unknown");
  if (wanted != Path::automatic) return wanted;
  // A copy of H on each rank saves the messages of a sweep, which matter only for a small matrix.
  constexpr Index largest_replicated_order = 1000;
  return comm.size() == 1 || n <= largest_replicated_order ? Path::replicated : Path::block_cyclic;
}

/// The layout to which H is copied on a path that is not automatic, if any. The reduction's layout
/// is block-cyclic already, and a sweep makes its own copy where another grid pays.
inline std::optional<Layout> sweep_layout(const Communicator& comm, Path path, Index n) {
  if (comm.size() == 1 || path == Path::block_cyclic) return std::nullopt;
  return path == Path::block_rows ? even_block_rows(comm, n) : Replicated{};
}

}  // namespace phsein::detail
