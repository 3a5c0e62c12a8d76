// How the rows and columns of the swept matrix fall into tiles.
#pragma once

#include <algorithm>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Tile 0 is at the top, and is the short one: it has no rows above it to update.
struct Tiling {
  Index n = 0;
  Index size = 1;

  Index count() const { return (n + size - 1) / size; }
  Index hi(Index tile) const { return n - (count() - 1 - tile) * size; }
  Index lo(Index tile) const { return std::max<Index>(hi(tile) - size, 0); }
  Index tile_of(Index row) const { return count() - 1 - (n - 1 - row) / size; }
  /// hi(0) + ... + hi(tile - 1): where a tile starts if each stores all rows down to its own.
  Index rows_before(Index tile) const { return tile * hi(0) + tile * (tile - 1) / 2 * size; }
};

}  // namespace phsein::detail
