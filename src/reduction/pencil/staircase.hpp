// The staircase that finds the constraints of a pencil, by elimination.
#pragma once

#include "reduction/pencil/isolation.hpp"
#include "reduction/pencil/tracked_matrix.hpp"

namespace phsein::detail {

/// Collective. A quick and sufficient test, by one LU factorisation: sigma_min >= c n error, where
/// no entry has more than this error.
template <class S>
bool has_full_rank(const StageContext& context, const ScaledMatrix<S>& square, double error);

/// What the staircase has made of one diagonal block.
struct SplitBlock {
  CoupledRange core;      ///< It may be empty.
  Index constraints = 0;  ///< Their rows follow the core.
};

template <class S>
struct StaircaseSteps {
  std::vector<Index> rows;  ///< Where each goes, so that the constraints follow their core.
  std::vector<Index> columns;
  std::vector<SplitBlock> blocks = {};
  OwnedMatrix<S> y = {};      ///< Both of its indices are those of rows. It is empty if it is zero.
  OwnedMatrix<S> spare = {};  ///< Room whose pages are touched already, or empty.
  double amplification = 1;
  bool is_in_doubt = false;
};

/// Collective. Overwrites the matrices with those of a Split, but leaves the order as it is.
template <class S>
StaircaseSteps<S> run_staircase(const StageContext& context, TrackedMatrix<S>& a,
                                TrackedMatrix<S>& b, std::span<const CoupledRange> blocks);

}  // namespace phsein::detail
