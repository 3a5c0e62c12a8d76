// An estimate of the memory that a call of `eig`, `schur` or `resolvent_norm` takes.
#pragma once

#include "phsein/eig.hpp"

namespace phsein::detail {

enum class Goal { eigenvectors, subspace, resolvent };

struct JobSize {
  Index n = 0;
  Index columns = 0;  ///< Of the vectors of one side.
  Side side = Side::right;
  int ranks = 1;
  int threads = 1;
  bool is_pencil = false;
  bool is_split = false;  ///< As a pencil with a singular B is. That depends on the entries.
  Goal goal = Goal::eigenvectors;
  Index points = 0;  ///< Those of a resolvent.
};

/// The bytes that the fullest rank has in each stage, besides the caller's matrices. A stage that
/// does not run has none. They leave out the copies of the vectors of repeated or sensitive
/// eigenvalues.
struct StageBytes {
  double reduction = 0;
  double eigenvalues = 0;
  double vectors = 0;
  double backtransform = 0;
  double residuals = 0;
  double polish = 0;
  double subspace = 0;  ///< This counts the route by QR only if the options force it.
  double resolvent = 0;
  double delivery = 0;  ///< This counts the caller's vectors too.
  /// The peak if a second reduction runs, for all vectors at worst. That depends on the entries.
  double second_reduction = 0;

  /// Without a second reduction.
  double peak() const {
    return std::max({reduction, eigenvalues, vectors, backtransform, residuals, polish, subspace,
                     resolvent, delivery});
  }
};

/// Local. The order must be positive, and small enough for LAPACK's integers.
template <class S>
StageBytes estimate_memory(const JobSize& job, const EigOptions& options);

}  // namespace phsein::detail
