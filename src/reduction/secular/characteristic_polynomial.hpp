// det(z I - H) at many points, from one sweep of H.
#pragma once

#include <variant>

#include "base/tolerances.hpp"
#include "distributed/swept_matrix.hpp"
#include "reduction/secular/context.hpp"

namespace phsein::detail {

enum class Precision { working, doubled };

/// That of 2^exponent() H, whose norm is near 1.
class CharacteristicPolynomial {
 public:
  /// Collective. It has room for so many points, where one that is not real also counts for its
  /// conjugate if H is real. The context and H must outlive this object.
  template <class S>
  CharacteristicPolynomial(const SecularContext& context, const DistributedMatrix<const S>& h,
                           Index most_points);

  Index degree() const { return sweeper_->summary().n; }
  bool is_real() const { return matrix_.index() == 1; }
  Index exponent() const { return scale_.exponent; }
  double norm() const { return scale_.norm; }
  /// u = n eps ||H||.
  double unit() const { return residual_unit(degree(), norm()); }

  /// Collective. Gives every rank the values at these points.
  std::vector<ScaledComplex> at(std::span<const Complex> points, Precision precision,
                                ProgressSpan span);

  /// About the most doubles that a rank touches.
  template <class S>
  static double words(Index n, int ranks, int threads);

 private:
  std::vector<System> own_systems(std::span<Determinant> determinants) const;
  void sweep(std::span<Determinant> determinants, ProgressSpan span);

  const SecularContext& context_;
  Options options_;
  Index lanes_;  ///< The most among the ranks.
  std::variant<std::monostate, SweptMatrix<double>, SweptMatrix<Complex>> matrix_;
  std::function<void(std::span<Determinant>)> sweep_precisely_;
  Sweeper* sweeper_ = nullptr;
  struct {
    Index exponent = 0;
    double norm = 0;
  } scale_;
};

}  // namespace phsein::detail
