// The matrix or the pencil as the caller gave it, against which all results are checked.
#pragma once

#include "driver/call.hpp"
#include "driver/eigenpairs.hpp"
#include "driver/operands.hpp"
#include "driver/verify/matrix_products.hpp"

namespace phsein::detail {

/// The functions that take vectors are collective. For a single matrix B is the identity.
template <class S>
class Verifier {
 public:
  /// Both arguments must outlive this object.
  Verifier(Call& call, const Operands<S>& operands) : call_(call), operands_(operands) {}
  const Operands<S>& operands() const { return operands_; }

  /// Sets the residuals of these sides, and whether they meet our promise. The vectors must have
  /// unit length, or be zero.
  void check(Eigenpairs<S>& pairs, Side sides);
  /// After a check of the right side. Estimates the errors from both sides, if some lack that.
  void estimate_errors(Eigenpairs<S>& pairs);

  /// A x - shifts[l] B x, or its adjoint form on the left side. With an accurate product each entry
  /// is right to nearly all its digits, and with magnitudes it is the size of its terms. The
  /// vectors need only be of moderate size.
  VectorBlock<S> residuals(Product kind, const VectorBlock<S>& vectors,
                           std::span<const Complex> shifts, Side one_side);
  /// B x or B^H y, without the exponents of the vectors. There are none for a single matrix.
  std::optional<VectorBlock<S>> times_b(Product kind, const VectorBlock<S>& vectors, Side one_side,
                                        VectorBlock<S>* rests = nullptr);
  std::optional<VectorBlock<S>> images(const Eigenpairs<S>& pairs, Side one_side) {
    return times_b(Product::plain, pairs.vectors[one_side], one_side);
  }
  /// n eps (||A||_1 + |shift| ||B||_1), on the scale of the stored residuals.
  double unit_for_shift(Complex shift) const {
    return residual_unit(operands_.a.rows(),
                         operands_.a_norm() + std::abs(scaled(shift)) * operands_.b_norm());
  }

 private:
  struct Terms;
  Complex scaled(Complex value) const {
    return scaled_eigenvalue<S>(value, operands_.value_exponent());
  }
  template <class Visit>
  void multiply(Product kind, const VectorBlock<S>& vectors, std::span<const Complex> shifts,
                Side one_side, Visit visit);

  Call& call_;
  const Operands<S>& operands_;
  // These may hold copies, so they are made only when they are needed, after the sweeps.
  std::optional<MatrixProducts<S>> of_a_;
  std::optional<MatrixProducts<S>> of_b_;
};

}  // namespace phsein::detail
