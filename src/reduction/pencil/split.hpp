// A pencil whose isolated and infinite eigenvalues are split off. docs/algorithm.md has the method.
#pragma once

#include "reduction/balancing.hpp"
#include "reduction/pencil/staircase.hpp"

namespace phsein::detail {

/// With permutations P and Q, diagonal R and D, and strictly lower triangular X and Y,
///
///     (I - Y) R P (A - lambda B) Q D (I + X)^-1
///
/// is upper triangular outside its cores, and the B of each core is nonsingular. X and Y have
/// only the rows of the constraints, and in those only the columns of the same block.
template <class S>
struct Split {
  OwnedMatrix<S> a;  ///< With X below its triangle. Both are in the elimination_layout.
  OwnedMatrix<S> b;  ///< With Y.
  Balancing rows;    ///< P and R.
  Balancing columns;
  std::vector<SplitBlock> blocks;
  double ratio = 1;  ///< The size of A over that of B.
  /// A rough bound on how far the errors of the eliminations exceed those of the cores' entries.
  double amplification = 1;
};

template <class S>
struct SplitOutcome {
  std::optional<Split<S>> split;  ///< It is empty if the whole pencil is one core.
  /// Whether a decision rested on rounding errors, which can hide that the pencil is singular.
  bool is_in_doubt = false;
};

/// Collective. `order` is that of isolate_eigenvalues. Throws if the pencil proves singular.
template <class S>
SplitOutcome<S> split_pencil(const StageContext& context, const ScaledMatrix<S>& a,
                             const ScaledMatrix<S>& b, const PencilOrder& order);

}  // namespace phsein::detail
