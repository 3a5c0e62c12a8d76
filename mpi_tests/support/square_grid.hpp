// The layouts of many ranks, for tests that run on one process.
#pragma once

#include <vector>

#include "phsein/layout.hpp"

namespace phsein::test {

inline std::vector<Layout> square_grid(Index block, int side) {
  std::vector<Layout> layouts(static_cast<std::size_t>(side) * side);
  for (int rank = 0; rank < side * side; ++rank) {
    layouts[rank] = BlockCyclic{{block, side, rank / side}, {block, side, rank % side}};
  }
  return layouts;
}

}  // namespace phsein::test
