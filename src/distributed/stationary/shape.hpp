// What the ranks of a stationary sweep must have in common.
#pragma once

#include "sweep/tiling.hpp"

namespace phsein::detail {

/// One value for the sweeps of H, and one for those of its adjoint.
template <class T>
struct ByOp {
  T plain;
  T adjoint;

  T& operator[](Op op) { return op == Op::plain ? plain : adjoint; }
  const T& operator[](Op op) const { return op == Op::plain ? plain : adjoint; }
};

struct StationaryShape {
  ByOp<Tiling> tiling;
  /// A direction that the call does not ask for serves only to refine some vectors.
  ByOp<bool> is_asked_for{};
  ByOp<Index> fitting_columns{};  ///< The most that memory allows in one sweep.
  int ranks = 1;
  Index lanes = 0;             ///< Those of the narrowest vector registers among the ranks.
  Index all_columns = 0;       ///< Of the whole call.
  Index columns_per_rank = 0;  ///< The most that a rank puts into one sweep.

  /// The most ranks that put columns into one sweep. If memory forbids all of them, they take
  /// turns.
  int owners(Op op) const {
    if (std::min(all_columns, columns_per_rank * ranks) <= fitting_columns[op]) return ranks;
    return static_cast<int>(std::max<Index>(fitting_columns[op] / columns_per_rank, 1));
  }
  /// The most that all ranks put into one sweep together.
  Index columns(Op op) const { return std::min(all_columns, columns_per_rank * owners(op)); }
};

}  // namespace phsein::detail
