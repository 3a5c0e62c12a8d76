#include "driver/pencil/transform.hpp"

#include "reduction/balancing.hpp"
#include "reduction/pencil/isolation.hpp"

namespace phsein::detail {
namespace {

template <class S>
OwnedMatrix<S> copy_on_grid(Call& call, const DistributedMatrix<const S>& matrix, Index exponent) {
  return copy_for_lu(call.stage(call.threads_for_matrix(matrix.rows())), matrix, exponent);
}

template <class S>
void apply_scaling(const DistributedMatrix<S>& matrix, const Equilibration& scaling) {
  matrix.for_each_entry([&](Index i, Index j, S& entry) {
    entry *= power_of_two(scaling.rows[i] + scaling.columns[j]);
  });
}

template <class S>
void apply_scaling(const StageContext& context, VectorBlock<S>& vectors,
                   std::span<const Index> rows) {
  vectors.for_each_own(context.threads, [&](Index l, VectorRef<double> x) {
    vectors.exponents[l] += scale_rows(x, rows, 1);
  });
}

/// The imaginary part of a pair must not underflow to zero, even where subnormal numbers are
/// flushed.
double with_sign_of(double model, double size) {
  const volatile double subnormal = Range::least_positive;
  const double least = subnormal / Range::epsilon > 0 ? Range::least_positive : Range::least_normal;
  return model == 0 ? 0 : std::copysign(std::max(std::abs(size), least), model);
}

}  // namespace

template <class S>
struct Transform<S>::Copies {
  Copies(Call& call, const Operands<S>& pencil)
      : a(copy_on_grid(call, pencil.a, pencil.a_exponent())),
        b(copy_on_grid(call, pencil.b, pencil.b_exponent())) {}

  OwnedMatrix<S> a;
  OwnedMatrix<S> b;
};

template <class S>
Transform<S>::Transform(Call& call, const Operands<S>& pencil, Copies copies, ShiftChoice choice)
    : a_exponent_(pencil.a_exponent()),
      value_exponent_(pencil.value_exponent()),
      choice_(std::move(choice)) {
  const MatrixView<S> m = copies.a.held();
  const S* const b = copies.b.data;
  for (Index k = 0; k < m.rows * m.cols; ++k) m.data[k] = choice_.shift * b[k] - m.data[k];
  copies.b = {};
  apply_scaling(copies.a, choice_.scaling);
  factors_ = {call.stage(call.threads_for_matrix(pencil.a.rows())), std::move(copies.a)};
}

template <class S>
Transform<S> Transform<S>::repeat(Call& call, const Operands<S>& pencil, ShiftChoice choice) {
  Transform again(call, pencil, {call, pencil}, std::move(choice));
  require(!again.is_identity() && !again.factors_.is_singular(),
          "the stored shift does not suit the pencil");
  return again;
}

template <class S>
Transform<S> Transform<S>::choose(Call& call, const Operands<S>& pencil, ShiftWish wish) {
  constexpr Tolerances::Pencils limits = tolerances.pencils;
  const auto n = static_cast<double>(pencil.a.rows());
  ShiftChoice best;
  double least_condition = HUGE_VAL;
  for (const bool by_typical_row : {true, false}) {
    if (by_typical_row && (wish.is_cautious || wish.size > 0)) continue;
    for (std::size_t k = 0; k < limits.shifts.size(); ++k) {
      stop_if(&call.stop.should_stop());
      Copies copies(call, pencil);
      Equilibration scaling = equilibrate(call.comm, copies.a, copies.b,
                                          {by_typical_row, !wish.is_cautious, wish.size});
      const double shift = limits.shifts.at(k) * scaling.ratio;
      Transform attempt(call, pencil, std::move(copies), {shift, std::move(scaling)});
      // The rows of M have sums of about 1.
      const double condition = attempt.factors_.inverse_norm(call.comm);
      const bool is_best = condition < least_condition;
      least_condition = std::min(least_condition, condition);
      const bool suffices = least_condition <= limits.conditions.at(k) * n;
      if (suffices && is_best) return attempt;
      if (suffices) return repeat(call, pencil, std::move(best));
      if (is_best) best = std::move(attempt.choice_);
    }
  }
  const double error = tolerances.acceptable_units * residual_unit(pencil.a.rows(), 1);
  if (!is_finite(least_condition) || (wish.may_be_singular && least_condition * error > 1))
    refuse_singular_pencil();
  return repeat(call, pencil, std::move(best));
}

template <class S>
OwnedMatrix<S> Transform<S>::form_c(Call& call, const Operands<S>& pencil) const {
  OwnedMatrix<S> c = copy_on_grid(call, pencil.b, pencil.b_exponent());
  if (pencil.a_size.norm() == 0) {
    // With A = 0 only eigenvalues that are exactly 0 have a small residual.
    c.for_each_entry([&](Index i, Index j, S& entry) { entry = i == j ? 1 / choice_.shift : 0; });
    return c;
  }
  apply_scaling(c, choice_.scaling);
  factors_.solve(call.stage(call.threads_for_vectors(c.rows(), c.cols())), Op::plain, c);
  return c;
}

template <class S>
Complex Transform<S>::mu_of(Complex value) const {
  if (is_identity()) return value;
  const Complex difference = choice_.shift - scaled_eigenvalue<S>(value, value_exponent_);
  const double least = Range::epsilon * Range::epsilon * std::abs(choice_.shift);
  const Complex mu = std::abs(difference) >= least ? 1.0 / difference : 1 / least;
  return {mu.real(), with_sign_of(value.imag(), mu.imag())};
}

template <class S>
Complex Transform<S>::value_of(Complex mu) const {
  if (is_identity()) return mu;
  const Complex scaled = choice_.shift - 1.0 / mu;
  const bool has_cancelled = std::abs(scaled.real()) <= Range::epsilon * std::abs(choice_.shift);
  const Complex value = times_power_of_two(scaled, -value_exponent_);
  return {has_cancelled ? 0 : value.real(), with_sign_of(mu.imag(), value.imag())};
}

template <class S>
double Transform<S>::size_of_value(Complex mu) const {
  return largest_part(mu) < Range::least_pivot ? Range::summable
                                               : std::abs(choice_.shift - 1.0 / mu);
}

template <class S>
double Transform<S>::distance_to_c(double distance, Complex mu) const {
  if (is_identity()) return distance;
  return std::min(times_power_of_two(distance, value_exponent_) * std::abs(mu), 1.0) * std::abs(mu);
}

template <class S>
double Transform<S>::distance_from_c(double distance, Complex mu) const {
  if (is_identity()) return distance;
  // Beside the shift, the rounding of shift - 1 / mu outweighs the errors of mu.
  return std::max(times_power_of_two(distance / std::abs(mu) / std::abs(mu), -value_exponent_),
                  2 * Range::epsilon * largest_part(value_of(mu)));
}

template <class S>
bool Transform<S>::loses_digits(Complex value) const {
  if (is_identity()) return false;
  const double ratio = std::abs(value) / std::abs(shift());
  return ratio > tolerances.pencils.poor_size || ratio < 1 / tolerances.pencils.poor_size;
}

template <class S>
void Transform<S>::map_right_hand_sides(const StageContext& context, Op op,
                                        VectorBlock<S>& vectors) const {
  if (is_identity()) return;
  apply_scaling(context, vectors, op == Op::plain ? choice_.scaling.rows : choice_.scaling.columns);
  if (op == Op::plain) factors_.solve(context, op, vectors.matrix);
}

template <class S>
void Transform<S>::times_mu(const StageContext& context, Op op, std::span<const Complex> mu,
                            VectorBlock<S>& vectors) const {
  if (is_identity()) return;
  vectors.for_each_own(context.threads, [&](Index l, VectorRef<double> x) {
    const Index size = exponent_of(largest_part(mu[l]));
    scale(x, vectors.rows(), times_power_of_two(op == Op::plain ? mu[l] : std::conj(mu[l]), -size));
    vectors.exponents[l] -= size + a_exponent_;
  });
}

template <class S>
void Transform<S>::map_solutions(const StageContext& context, Op op,
                                 VectorBlock<S>& vectors) const {
  if (is_identity()) return;
  if (op == Op::adjoint) factors_.solve(context, op, vectors.matrix);
  apply_scaling(context, vectors, op == Op::plain ? choice_.scaling.columns : choice_.scaling.rows);
}

template class Transform<double>;
template class Transform<Complex>;

}  // namespace phsein::detail
