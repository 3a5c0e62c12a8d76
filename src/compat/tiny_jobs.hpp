// A short cut for DHSEIN calls that LAPACK ends in microseconds, before a sweep is even set up.
#pragma once

#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// Unblocked inverse iteration that allocates nothing. It has none of the sweep's protection, and
/// so declines whatever is not plainly safe and accurate.
class TinyJob {
 public:
  /// Whether a sweep would be the slower way.
  static bool suits(Index n, Index columns) {
    return n >= least_order && n <= 256 && n * columns <= 400;
  }

  /// `work` has (n + 2) n words.
  TinyJob(MatrixView<const double> h, double* work);

  /// As phsein::eigenvectors for eigenvalue `index` of the call, normalised as by DHSEIN.
  /// `position` is negative if unknown. Returns false to decline, having written nothing.
  bool solve(Side side, Complex eigenvalue, Index index, Index position, bool user_start,
             double* re, double* im) const;

 private:
  static constexpr Index least_order = 7;  ///< So that `work` holds nine vectors.

  double norm_of(Index begin, Index end) const;

  MatrixView<const double> h_;
  double* work_;
  double norm_;
};

}  // namespace phsein::detail
