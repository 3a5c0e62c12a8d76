// A short cut for calls that LAPACK's xHSEIN ends in microseconds, before a sweep is even set up.
#pragma once

#include "base/vector_ref.hpp"
#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// Unblocked inverse iteration that allocates nothing. It has none of the sweep's protection, and
/// so it declines whatever is not plainly safe and accurate.
template <class S>
class TinyJob {
 public:
  /// Whether a sweep would be the slower way to this many columns of vectors.
  static bool suits(Index n, Index columns) {
    return n >= least_order && n <= 256 && n * columns * parts_of<S> <= 400;
  }

  /// `work` must hold 9 n doubles, which the WORK of xHSEIN does for every order that suits.
  TinyJob(MatrixView<const S> h, double* work);

  /// Whether two eigenvalues are no close neighbours. Those need the care of the full method.
  bool are_apart(Complex a, Complex b) const;

  /// Does what phsein::eigenvectors does for eigenvalue `index` of the call, and normalises as
  /// xHSEIN does. `position` is negative if it is unknown. Returns false to decline, and has then
  /// written nothing.
  bool solve(Side side, Complex eigenvalue, Index index, Index position, bool user_start,
             VectorRef<double> vector) const;

 private:
  static constexpr Index least_order = is_complex<S> ? 5 : 7;

  double norm_of(Index begin, Index end) const;

  MatrixView<const S> h_;
  double* work_;
  double norm_;
};

}  // namespace phsein::detail
