// The block triangular form of a square pattern, after Dulmage and Mendelsohn.
#pragma once

#include <span>
#include <vector>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Taken in these orders, the rows and columns have no nonzero below the diagonal blocks, and no
/// other orders give smaller blocks.
struct BlockTriangularForm {
  std::vector<Index> rows;
  std::vector<Index> columns;
  std::vector<Index> ends;  ///< That of each block.
};

/// Local. `nonzeros` lists i + n j in ascending order. There are no blocks if every matrix with
/// this pattern is singular.
BlockTriangularForm block_triangular_form(Index n, std::span<const Index> nonzeros);

}  // namespace phsein::detail
