// The LU factorisation of a distributed matrix: across ranks it is ScaLAPACK's.
#pragma once

#include "matrix/owned_matrix.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Local. Describes a matrix in the full_grid_layout for ScaLAPACK, or throws if that cannot index
/// a rank's part.
template <class S>
GridMatrix on_grid(const OwnedMatrix<S>& a);

/// Collective. 2^exponent times the matrix, in the layout that LuFactors needs.
template <class S>
OwnedMatrix<S> copy_for_lu(const StageContext& context, const DistributedMatrix<const S>& matrix,
                           Index exponent);

/// All functions but `is_singular` are collective.
template <class S>
class LuFactors {
 public:
  LuFactors() = default;
  /// The matrix must be square, not empty, and laid out as by copy_for_lu.
  LuFactors(const StageContext& context, OwnedMatrix<S> matrix);

  /// Whether a pivot is zero. There are no solves then.
  bool is_singular() const { return is_singular_; }

  /// Estimates ||M^-1||_2 by one step of the power method. It is infinite if M is singular.
  double inverse_norm(const Communicator& comm) const;

  /// Overwrites the columns of B, in any layout, with the solutions of op(M) X = B.
  void solve(const StageContext& context, Op op, const DistributedMatrix<S>& b) const;

 private:
  void solve_alone(const StageContext& context, Op op, MatrixView<S> b) const;

  OwnedMatrix<S> factors_;
  std::vector<int> pivots_;
  bool is_singular_ = false;
};

}  // namespace phsein::detail
