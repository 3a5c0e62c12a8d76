// How the rows and columns of the swept matrix fall into tiles.
#pragma once

#include "base/index_range.hpp"

namespace phsein::detail {

/// A tile covers the rows [lo, hi). Tile 0 is at the top. It is the short one, since it has no rows
/// above it to update.
struct Tiling {
  Index n = 0;
  Index size = 1;

  Index count() const { return divided_up(n, size); }
  Index hi(Index tile) const { return n - (count() - 1 - tile) * size; }
  Index lo(Index tile) const { return std::max<Index>(hi(tile) - size, 0); }
  Index tile_of(Index row) const { return count() - 1 - (n - 1 - row) / size; }
  /// hi(0) + ... + hi(tile - 1). If each tile stores something for the rows [0, hi), this is where
  /// the given tile's rows start.
  Index rows_before(Index tile) const { return tile * hi(0) + tile * (tile - 1) / 2 * size; }
};

}  // namespace phsein::detail
