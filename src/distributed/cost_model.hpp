// Choosing how the ranks sweep a distributed H. docs/clusters.md gives the formulas.
#pragma once

#include "distributed/stationary/shape.hpp"
#include "matrix/distribution.hpp"

namespace phsein::detail {

/// A call as all ranks see it alike.
struct SweepDemand {
  Index parts = 1;             ///< 1 for a real H, and 2 for a complex one.
  Index columns = 0;           ///< Of all ranks together, counted as in SystemCounts.
  Index columns_per_rank = 0;  ///< The most that one rank has.
  Index padded_columns = 0;    ///< The same with the padding of its batches.
  Index lanes = 1;             ///< The fewest among the ranks.
  Index threads = 1;           ///< The most among the ranks.
  bool right = false;          ///< Whether it sweeps H, and whether it sweeps the adjoint.
  bool left = false;

  bool asks_for(Op op) const { return op == Op::plain ? right : left; }
};

/// The layout on which a stationary sweep runs best.
BlockCyclic even_sweep_layout(int rank, int ranks);

/// The tiles of a streamed sweep, whose panels must fit in a rank's budget.
Tiling streamed_tiling(Index n, Index parts, int ranks, const Options& options);

/// The tiles and the columns in flight that suit a stationary sweep, with no workspace limit.
StationaryShape stationary_shape(const Distribution& distribution, int ranks,
                                 const SweepDemand& demand, const Options& options);

/// Whether the distribution has the grid of the layout, and repeats at least as soon. A copy of H
/// in that layout could then gain nothing.
bool is_as_even_as(const Distribution& distribution, const BlockCyclic& layout);

// These estimate the time of the slowest rank, in flops of one thread's matrix product.
double streamed_cost(Index n, const SweepDemand& demand, const Options& options);
double stationary_cost(const Distribution& distribution, const StationaryShape& shape,
                       const SweepDemand& demand);
/// Of copying the Hessenberg part from this distribution to an even one.
double copying_cost(const Distribution& from, int ranks, const SweepDemand& demand);

/// About the most doubles that a rank touches in the faster sweep on the even_sweep_layout. A
/// stationary one takes `words_of_copy` more, if H must first be copied to that layout.
template <class S>
Index sweep_words(Index n, int ranks, const SweepDemand& demand, const Options& options,
                  Index words_of_copy = 0);

}  // namespace phsein::detail
