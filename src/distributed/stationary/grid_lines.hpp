// Messages along the rows and the columns of a grid of ranks.
#pragma once

#include "matrix/distribution.hpp"
#include "matrix/line_parts.hpp"

namespace phsein::detail {

/// The tags of the messages between single ranks.
enum StationaryTag { tile_tag = 1, sums_tag, coefficients_tag };

/// This rank's row and column of the grid, as a sweep in one direction sees them.
struct SweptLines {
  const Communicator* row = nullptr;
  const Communicator* col = nullptr;
};

/// The ranks in this rank's row and in its column, each in the order of the grid.
class GridLines {
 public:
  /// Collective. The ranks that are not on the grid have no use for the result.
  GridLines(const Communicator& comm, GridPlace place)
      : row_(comm.split(place.row + 1, place.col)), col_(comm.split(place.col + 1, place.row)) {}

  SweptLines swept_by(Op op) const {
    return op == Op::plain ? SweptLines{&row_, &col_} : SweptLines{&col_, &row_};
  }

 private:
  Communicator row_;
  Communicator col_;
};

}  // namespace phsein::detail
