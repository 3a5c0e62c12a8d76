// A set of shifted systems with the caller's right-hand sides. T is the type of the shifts and
// of the vectors.
#pragma once

#include "phsein/shifted.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

template <class T>
SystemCounts shift_counts(Index count) {
  return is_complex<T> ? SystemCounts{0, count} : SystemCounts{count, 0};
}

/// Rejects what is wrong with these arguments in any layout.
template <class T>
void check_shift_arguments(Op op, std::span<const T> shifts, const Options& options);

/// x solves its system for 2^exponent b. This gives x its true size if that leaves the caller room
/// to compute with it, and size 1 otherwise. It returns the new exponent.
Index settle_scale(VectorRef<double> x, Index n, Index exponent);

/// The columns of b that are read: one for each shift, or one for all. An error ends with `advice`.
Index right_hand_side_count(Index b_cols, Index shift_count, const char* advice = "");

template <class T>
class ShiftedSystems {
 public:
  /// Local. Allocates all that the solves need. The sweeper must outlive this object.
  ShiftedSystems(Sweeper& sweeper, Op op, std::span<const T> shifts);

  /// Factors the systems into `factors`, without solving them.
  void reduce(Factors factors);

  /// Solves from scratch, or from the factors if they are given. `b` has one column for all
  /// systems or one for each. Collective if the sweeper is.
  void solve(MatrixView<const T> b, MatrixView<T> x, std::span<ShiftReport> reports,
             Factors factors = {});

 private:
  Sweeper& sweeper_;
  Op op_;
  std::vector<System> systems_;
  std::vector<System*> all_;
  std::vector<T> common_b_;  ///< A copy, since the first solution may overwrite the original.
};

}  // namespace phsein::detail
