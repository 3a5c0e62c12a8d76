// Turning a pencil into one matrix. docs/algorithm.md has the reasons.
#pragma once

#include "driver/call.hpp"
#include "driver/operands.hpp"
#include "reduction/equilibration.hpp"
#include "reduction/lu_factors.hpp"

namespace phsein::detail {

/// All that was chosen, and so all that a kept reduction has to store.
struct ShiftChoice {
  double shift = 0;
  Equilibration scaling = {};
};

/// With A and B on the scales of Operands, and with the diagonal matrices R and D of the scaling,
///
///     M = R (shift B - A) D,    C = M^-1 R B D,    A - s B = R^-1 M (C - mu I) D^-1 / mu,
///
/// where mu = 1 / (shift - s). It owns the factors of M. Functions that take a Call are collective.
template <class S>
class ShiftInvert {
 public:
  /// Looks for a shift that leaves M well conditioned. Throws ErrorKind::singular_pencil if every M
  /// is singular. A cautious choice favours small residuals over accurate low modes.
  static ShiftInvert choose(Call& call, const Operands<S>& pencil, bool is_cautious);
  /// Repeats an earlier choice.
  static ShiftInvert repeat(Call& call, const Operands<S>& pencil, ShiftChoice choice);

  OwnedMatrix<S> form_c(Call& call, const Operands<S>& pencil) const;

  const ShiftChoice& choice() const { return choice_; }
  const LuFactors<S>& factors() const { return factors_; }
  Index a_exponent() const { return a_exponent_; }

  // These are local. Values and distances refer to the pencil as the caller gave it. The sign of an
  // imaginary part is kept.
  double shift() const { return times_power_of_two(choice_.shift, -value_exponent_); }
  Complex inverted(Complex value) const;
  Complex value_of(Complex mu) const;
  /// A small distance beside a value, as one beside its mu, and the other way round.
  double inverted_distance(double distance, Complex mu) const {
    return times_power_of_two(distance, value_exponent_) * std::abs(mu) * std::abs(mu);
  }
  double distance_of(double inverted_distance, Complex mu) const {
    return times_power_of_two(inverted_distance / std::abs(mu) / std::abs(mu), -value_exponent_);
  }

 private:
  struct Copies;
  ShiftInvert(Call& call, const Operands<S>& pencil, Copies copies, ShiftChoice choice);
  double estimate_condition(Call& call) const;

  Index a_exponent_;
  Index value_exponent_;
  ShiftChoice choice_;
  LuFactors<S> factors_;
};

}  // namespace phsein::detail
