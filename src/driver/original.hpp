// The matrix or the pencil as the caller gave it, against which all results are judged.
#pragma once

#include "base/tolerances.hpp"
#include "driver/call.hpp"
#include "driver/eigenpairs.hpp"
#include "driver/matrix_products.hpp"
#include "driver/operands.hpp"

namespace phsein::detail {

/// All functions are collective. The vectors must have unit length, or be zero. For a single
/// matrix B is the identity.
template <class S>
class Original {
 public:
  /// Both arguments must outlive this object.
  Original(Call& call, const Operands<S>& operands);
  const Operands<S>& operands() const { return operands_; }

  /// Sets the residuals of these sides, and whether they meet our promise.
  void check(Eigenpairs<S>& pairs, Side sides) const;

  /// Checks the right side, and estimates the error of each eigenvalue. It needs both sides.
  void estimate_errors(Eigenpairs<S>& pairs) const;

  /// Fills `residuals` with 2^exponent() (A x - shift B x), or the same for the left side. With an
  /// accurate product each entry is right to nearly all its digits, although it is what remains of
  /// far larger terms. The vectors need only be of moderate size.
  void find_residuals(Product kind, const Eigenpairs<S>& pairs, std::span<const Complex> shifts,
                      Side one_side, const PackedVectors<S>& residuals) const;
  Index exponent() const { return operands_.a_exponent(); }
  /// Local. n eps (||A||_1 + |shift| ||B||_1), on the scale of those residuals.
  double unit_for_shift(Index n, Complex shift) const {
    return residual_unit(n, a_norm_ + std::abs(scaled(shift)) * b_norm_);
  }

 private:
  struct Terms;
  Complex scaled(Complex value) const {
    return scaled_eigenvalue<S>(value, operands_.value_exponent());
  }
  template <class Visit>
  void multiply(Product kind, const Eigenpairs<S>& pairs, std::span<const Complex> shifts,
                Side one_side, Visit visit) const;
  void note_residual(Eigenpairs<S>& pairs, Side one_side, const Terms& terms) const;

  Call& call_;
  const Operands<S>& operands_;
  double a_norm_;  ///< These are the 1-norms on the scales of Operands.
  double b_norm_;
  MatrixProducts<S> of_a_;
  std::optional<MatrixProducts<S>> of_b_;
};

}  // namespace phsein::detail
