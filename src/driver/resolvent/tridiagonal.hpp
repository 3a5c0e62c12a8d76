// The small matrix of Lanczos's iteration for the largest singular value of R.
//
// On [0 R; R^H 0] the iteration is Golub and Kahan's bidiagonalisation,
//
//     beta_j q_(j+1) = op_j q_j - beta_(j-1) q_(j-1),    op_j = R, R^H, R, ...,
//
// so T is tridiagonal with a zero diagonal. docs/algorithm.md derives the stopping rule.
#pragma once

#include <array>
#include <utility>

#include "base/powers_of_two.hpp"
#include "base/tolerances.hpp"

namespace phsein::detail {

/// Its numbers are 2^-exponent() times the true ones, which may be beyond the range of double.
class LanczosTridiagonal {
 public:
  using Vector = std::array<double, tolerances.resolvent.most_solves + 1>;

  int steps() const { return steps_; }
  Index exponent() const { return exponent_; }
  double last_beta() const { return steps_ > 0 ? betas_[steps_ - 1] : 0; }
  /// The largest eigenvalue of T, which is a lower bound on ||R||. It has six digits.
  double ritz_value() const { return lower_; }

  void clear() {
    steps_ = 0;
    lower_ = upper_ = 0;
  }

  /// Raises the exponent to that of a vector op_j q_j, before its beta is formed.
  void make_room_for(Index exponent) {
    if (steps_ == 0) exponent_ = exponent;
    if (exponent <= exponent_) return;
    const Index change = std::exchange(exponent_, exponent) - exponent;
    for (int j = 0; j < steps_; ++j) betas_[j] = times_power_of_two(betas_[j], change);
    for (double* bound : {&lower_, &upper_}) *bound = times_power_of_two(*bound, change);
  }

  void append(double beta) {
    betas_[steps_++] = beta;
    lower_ = std::max(lower_, beta);
    upper_ = std::hypot(upper_, beta);
    bisect(0x1p-20);
  }

  /// Gives the Ritz value all its digits.
  void sharpen() { bisect(4 * Range::epsilon); }

  /// Whether ||R|| <= (1 + margin) times the Ritz value, unless the start has |v_1^H q_0|^2 <
  /// weight for the first right singular vector.
  bool bounds_norm(double margin, double weight) const {
    const double t = (1 + margin) * lower_;
    std::array<double, 2> sums{1, 0};  // Of p_j(t)^2, for even and for odd j.
    double p = 1;
    double pivot = t;
    for (int j = 0; j < steps_; ++j) {
      if (squared_modulus(p * pivot) * weight >= squared_modulus(betas_[j])) return true;
      p *= pivot / betas_[j];
      double& sum = sums[(j + 1) % 2] += p * p;
      if (sum * weight >= 1) return true;
      pivot = t - squared_modulus(betas_[j]) / pivot;
    }
    return false;
  }

  /// The eigenvector of a sharp Ritz value, by inverse iteration from just above it. That adds
  /// only positive numbers, so even the smallest entries are accurate.
  void find_ritz_vector(Vector& y) const {
    Vector pivots{};
    pivots[0] = std::max(upper_, Range::epsilon) * (1 + 0x1p-40);
    for (int j = 0; j < steps_; ++j)
      pivots[j + 1] = pivots[0] - squared_modulus(betas_[j]) / pivots[j];
    y.fill(1);
    for (int round = 0; round < 2; ++round) {
      for (int j = 0; j < steps_; ++j) y[j + 1] += betas_[j] / pivots[j] * y[j];
      y[steps_] /= pivots[steps_];
      for (int j = steps_ - 1; j >= 0; --j) y[j] = (y[j] + betas_[j] * y[j + 1]) / pivots[j];
    }
  }

 private:
  /// Whether t I - T is positive definite.
  bool is_above_spectrum(double t) const {
    double pivot = t;
    for (int j = 0; j < steps_; ++j) {
      if (squared_modulus(betas_[j]) >= t * pivot) return false;
      pivot = t - squared_modulus(betas_[j]) / pivot;
    }
    return true;
  }

  void bisect(double precision) {
    while (upper_ - lower_ > precision * upper_) {
      const double middle = (lower_ + upper_) / 2;
      (is_above_spectrum(middle) ? upper_ : lower_) = middle;
    }
  }

  Vector betas_{};
  int steps_ = 0;
  Index exponent_ = 0;
  double lower_ = 0;  ///< This and the next enclose the Ritz value.
  double upper_ = 0;
};

}  // namespace phsein::detail
