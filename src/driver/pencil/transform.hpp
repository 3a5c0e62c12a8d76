// The map from the caller's problem to the matrix C that is reduced. It owns every map of values,
// distances and vectors. docs/algorithm.md has the reasons.
#pragma once

#include "base/tolerances.hpp"
#include "driver/call.hpp"
#include "driver/operands.hpp"
#include "driver/vector_block.hpp"
#include "reduction/equilibration.hpp"
#include "reduction/lu_factors.hpp"

namespace phsein::detail {

/// All that was chosen, and so all that a kept reduction has to store.
struct ShiftChoice {
  double shift = 0;
  Equilibration scaling = {};
};

/// For a single matrix it is the identity: C = A and mu = lambda. For a pencil on the scales of
/// Operands, with the diagonal matrices R and D of the scaling and mu = 1 / (shift - lambda),
///
///     M = R (shift B - A) D,    C = M^-1 R B D,    A - lambda B = R^-1 M (C - mu I) D^-1 / mu.
///
/// It owns the factors of M. Functions that take a Call or a StageContext are collective.
template <class S>
class Transform {
 public:
  Transform() = default;
  /// Looks for a shift that leaves M well conditioned. Throws ErrorKind::singular_pencil if every M
  /// is singular. A cautious choice favours small residuals over accurate low modes.
  static Transform choose(Call& call, const Operands<S>& pencil, bool is_cautious);
  /// Repeats an earlier choice.
  static Transform repeat(Call& call, const Operands<S>& pencil, ShiftChoice choice);
  OwnedMatrix<S> form_c(Call& call, const Operands<S>& pencil) const;

  bool is_identity() const { return choice_.shift == 0; }
  const ShiftChoice& choice() const { return choice_; }

  // Values and distances refer to the caller's scale. The sign of an imaginary part is kept.
  double shift() const { return times_power_of_two(choice_.shift, -value_exponent_); }
  Complex mu_of(Complex value) const;
  Complex value_of(Complex mu) const;
  /// A distance beside a value as one beside its mu. The infinite eigenvalues are neighbours too.
  double distance_to_c(double distance, Complex mu) const;
  double distance_from_c(double distance, Complex mu) const;
  /// Whether this mu stands for an infinite eigenvalue, if it has errors of that size.
  bool is_infinite(Complex mu, double noise = 0) const {
    return !is_identity() && largest_part(mu) <= noise;
  }
  bool may_be_infinite(Complex value) const {
    return !is_identity() &&
           largest_part(value) / tolerances.pencils.suspect_size > std::abs(shift());
  }
  /// A value loses about |log10 |value / shift|| digits.
  bool loses_digits(Complex value) const;

  // To solve op(A - lambda B) x = b, map b, solve with op(C - mu I), apply `times_mu`, and map x.
  void map_right_hand_sides(const StageContext& context, Op op, VectorBlock<S>& vectors) const;
  void times_mu(const StageContext& context, Op op, std::span<const Complex> mu,
                VectorBlock<S>& vectors) const;
  void map_solutions(const StageContext& context, Op op, VectorBlock<S>& vectors) const;

 private:
  struct Copies;
  Transform(Call& call, const Operands<S>& pencil, Copies copies, ShiftChoice choice);
  double estimate_condition(Call& call) const;

  Index a_exponent_ = 0;
  Index value_exponent_ = 0;
  ShiftChoice choice_;
  LuFactors<S> factors_;
};

}  // namespace phsein::detail
