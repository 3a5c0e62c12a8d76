// The map from the caller's problem to the matrix C that is reduced. It owns every map of values,
// distances and vectors. docs/algorithm.md has the reasons.
#pragma once

#include "base/tolerances.hpp"
#include "driver/call.hpp"
#include "driver/operands.hpp"
#include "driver/vector_block.hpp"
#include "reduction/pencil/equilibration.hpp"
#include "reduction/pencil/lu_factors.hpp"

namespace phsein::detail {

/// All that was chosen, and so all that a kept reduction has to store.
struct ShiftChoice {
  double shift = 0;
  Equilibration scaling = {};
};

struct ShiftWish {
  bool is_cautious = false;      ///< It favours small residuals over accurate low modes.
  bool may_be_singular = false;  ///< An M that is singular but for rounding counts as singular.
  double size = 0;               ///< On the scale of Operands. With 0 it follows from A and B.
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
  /// is singular.
  static Transform choose(Call& call, const Operands<S>& pencil, ShiftWish wish);
  /// Repeats an earlier choice.
  static Transform repeat(Call& call, const Operands<S>& pencil, ShiftChoice choice);
  OwnedMatrix<S> form_c(Call& call, const Operands<S>& pencil) const;

  bool is_identity() const { return choice_.shift == 0; }
  const ShiftChoice& choice() const { return choice_; }

  // Values and distances refer to the caller's scale. The sign of an imaginary part is kept.
  double shift() const { return times_power_of_two(choice_.shift, -value_exponent_); }
  Complex mu_of(Complex value) const;
  Complex value_of(Complex mu) const;
  /// A distance beside a value as one beside its mu. Infinity, at mu = 0, is a neighbour too.
  double distance_to_c(double distance, Complex mu) const;
  double distance_from_c(double distance, Complex mu) const;
  /// |lambda| on the scale of Operands, where it is in range.
  double size_of_value(Complex mu) const;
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

  Index a_exponent_ = 0;
  Index value_exponent_ = 0;
  ShiftChoice choice_;
  LuFactors<S> factors_;
};

}  // namespace phsein::detail
