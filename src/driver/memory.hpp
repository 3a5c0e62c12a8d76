// An estimate of the memory that a call of `eig` takes.
#pragma once

#include "phsein/eig.hpp"

namespace phsein::detail {

struct JobSize {
  Index n = 0;
  Index columns = 0;  ///< Of the vectors of one side.
  Side side = Side::right;
  int ranks = 1;
  int threads = 1;
  bool is_pencil = false;
};

/// The bytes that the fullest rank has in each stage, besides the caller's matrices. A stage that
/// does not run has none. They leave out what depends on the entries: the copies of the vectors of
/// repeated or sensitive eigenvalues, and a second working copy and set of vectors if balancing has
/// to be given up.
struct StageBytes {
  double reduction = 0;
  double eigenvalues = 0;
  double vectors = 0;
  double backtransform = 0;
  double residuals = 0;
  double polish = 0;
  double delivery = 0;  ///< This counts the caller's vectors too.

  double peak() const {
    return std::max({reduction, eigenvalues, vectors, backtransform, residuals, polish, delivery});
  }
};

/// Local. The order must be positive, and small enough for LAPACK's integers.
template <class S>
StageBytes estimate_memory(const JobSize& job, const EigOptions& options);

}  // namespace phsein::detail
