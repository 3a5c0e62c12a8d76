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

  /// Whether ||R|| <= (1 + margin) times the Ritz value, unless the start has a far smaller
  /// component along the first singular vector than a random one of order n has, and than it has
  /// along the Ritz vector. `chance` is the square of that factor.
  bool bounds_norm(double margin, double chance, Index n) const {
    const double above = inverse_weight((1 + margin) * lower_);
    return above == huge_sum || (above * chance >= static_cast<double>(n) &&
                                 above * chance >= inverse_weight(upper_ * (1 + 0x1p-30)));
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
  static constexpr double huge_sum = Range::safe_to_square;

  /// The larger of the sums of p_j(t)^2 over the even and over the odd j, for a t above the
  /// spectrum.
  double inverse_weight(double t) const {
    std::array<double, 2> sums{1, 0};
    double p = 1;
    double pivot = t;
    for (int j = 0; j < steps_; ++j) {
      if (squared_modulus(p * pivot) >= huge_sum * squared_modulus(betas_[j])) return huge_sum;
      p *= pivot / betas_[j];
      sums[(j + 1) % 2] += p * p;
      pivot = t - squared_modulus(betas_[j]) / pivot;
    }
    return std::min(std::max(sums[0], sums[1]), huge_sum);
  }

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
