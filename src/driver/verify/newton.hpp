// Newton's method for simple eigenpairs, with the reduction as its solver.
//
// Its residuals come from A itself, in twice the working precision. So it removes the errors of
// balancing, of the reduction and of the eigenvalues. docs/algorithm.md has the formulas.
#pragma once

#include "driver/reduced/reduced_problem.hpp"
#include "driver/verify/error_limit.hpp"
#include "driver/verify/verifier.hpp"

namespace phsein::detail {

/// The changes that one step has made. They are infinite if it has broken down.
struct StepSize {
  double of_vector = 0;
  double of_value = 0;
};

/// The shift and the stopping test for one vector and its eigenvalue.
class NewtonState {
 public:
  NewtonState() = default;
  /// No other eigenvalue lies within the gap, which must be finite.
  NewtonState(Complex value, double error, double gap)
      : start_(value), gap_(gap), start_error_(error), error_(error) {
    const double share = std::max(error / gap, Range::epsilon * Range::epsilon);
    const double offset = std::cbrt(share * share) / 4;
    offset_ = offset * gap;
    vector_contraction_ = offset + share;
    value_contraction_ = offset + share / offset;
  }

  /// A nearer shift would feel the solver's rounding errors, and a further one the neighbours.
  Complex shift_for(Complex value) const { return value - std::copysign(offset_, value.real()); }
  bool may_reach(Complex value) const { return std::abs(value - start_) < gap_ / 4; }

  bool goes_on() const { return status_ == Status::moving; }
  bool has_converged() const { return status_ == Status::converged; }
  double error() const { return error_; }

  void note(StepSize step, Complex value) {
    // The eigenvalue is rounded after each step, and the next step sees that error again.
    const double beyond_rounding = step.of_value - Range::epsilon * std::abs(value);
    const double size = std::max(step.of_vector, beyond_rounding / gap_);
    const double value_step = step.of_value + offset_ * step.of_vector;
    if (steps_++ == 0) first_size_ = size;
    const bool is_last = size <= limits.largest_last_step &&
                         vector_contraction_ * size <= Range::epsilon &&
                         value_contraction_ * value_step <= Range::epsilon * std::abs(value);
    const bool stalls = (steps_ > 2 && size > last_size_ / 2) || steps_ == limits.most_steps;
    last_size_ = size;
    if (!is_finite(size)) {
      status_ = Status::failed;
    } else if (is_last || stalls) {
      const bool has_gained =
          size <= std::max(first_size_ / limits.least_gain, limits.rounding_step);
      status_ = is_last || has_gained ? Status::converged : Status::failed;
      // The last term is for the rounding errors of the accurate residual.
      error_ = Range::epsilon * std::abs(value) + (is_last ? value_contraction_ : 2) * value_step +
               limits.rounding_step * start_error_;
    }
  }

 private:
  static constexpr Tolerances::Polishing limits = tolerances.polishing;
  enum class Status { moving, converged, failed };

  Complex start_;
  double gap_ = 0;
  double start_error_ = 0;
  double error_ = 0;
  double offset_ = 0;
  // These are the shares of the errors that a step is expected to leave.
  double vector_contraction_ = 0;
  double value_contraction_ = 0;
  double first_size_ = 0;
  double last_size_ = 0;
  int steps_ = 0;
  Status status_ = Status::moving;
};

/// Turns the residuals r into the changes d of the vectors x, and returns those of the eigenvalues.
/// With u and v the solutions for r and B x, d = u - change v is made orthogonal to v.
template <class S>
std::vector<Complex> solve_for_changes(Call& call, const ReducedProblem<S>& reduced, Op op,
                                       std::span<const Complex> shifts, VectorBlock<S>& u,
                                       VectorBlock<S> v) {
  const Index n = u.rows();
  std::vector<Complex> changes = call.comm.zeros<Complex>(u.count());
  for (VectorBlock<S>* each : {&u, &v}) reduced.to_h(call, op, *each);
  reduced.solve(call, op, shifts, {&u, &v});
  u.for_each_own(call.threads_for(u).count(), [&](Index l, VectorRef<double> d) {
    const VectorRef<const double> along = v[l];
    const Complex ratio = inner_product(along, d, n) /
                          std::max(inner_product(along, along, n).real(), Range::least_normal);
    assign(d, n, [&](Index i) { return d[i] - times(ratio, along[i]); });
    changes[l] = times_power_of_two(op == Op::plain ? ratio : std::conj(ratio),
                                    v.exponents[l] - u.exponents[l]);
  });
  reduced.from_h(call, op, u);
  return changes;
}

/// One step for a part that has one side. The states are those of the whole.
template <class S>
void newton_step(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                 Eigenpairs<S>& pairs, std::span<NewtonState> states) {
  const Communicator& comm = call.comm;
  const Index n = pairs.n;
  const VectorBlock<S>& x = pairs.vectors[pairs.side];
  const std::vector<Complex> shifts = tabulate(comm, pairs.count(), [&](Index l) {
    return states[pairs.origins[l]].shift_for(pairs.values[l]);
  });
  std::vector<StepSize> sizes = comm.zeros<StepSize>(pairs.count());
  VectorBlock<S> u = verifier.residuals(Product::accurate, x, pairs.values, pairs.side);
  std::optional<VectorBlock<S>> images = verifier.images(pairs, pairs.side);
  if (!images) copy_matrix(x.matrix.local(), images.emplace(x.zeros_like(comm)).matrix.local());
  const std::vector<Complex> changes =
      solve_for_changes(call, reduced, op_of(pairs.side), shifts, u, std::move(*images));
  u.for_each_own(call.threads_for(u).count(), [&](Index l, VectorRef<double> d) {
    sizes[l] = {HUGE_VAL, HUGE_VAL};
    const double weight = times_power_of_two(largest_part(d, n) > 0 ? 1.0 : 0.0, -u.exponents[l]);
    if (!states[pairs.origins[l]].may_reach(pairs.values[l] + changes[l]) ||
        weight > Range::growth_limit)
      return;
    const VectorRef<double> vector = x[l];
    assign(vector, n, [&](Index i) { return vector[i] - weight * d[i]; });
    normalize(vector, n);
    pairs.values[l] += changes[l];
    pairs.findings[l].reports[pairs.side].solves += 2;
    pairs.findings[l].reports[pairs.side].route = Route::newton;
    sizes[l] = {weight * two_norm(d, n), std::abs(changes[l])};
  });
  pairs.publish(comm);
  comm.merge(std::as_writable_bytes(std::span(sizes)));
  for (Index l = 0; l < pairs.count(); ++l)
    states[pairs.origins[l]].note(sizes[l], pairs.values[l]);
}

/// Collective. Returns the pairs for which the steps converge. With the option `polish` it tries
/// each simple one. Otherwise it tries those that the way to H has harmed, and inaccurate ones that
/// are too small for the flag `ill_conditioned`.
template <class S>
Eigenpairs<S> polished_pairs(Call& call, const ReducedProblem<S>& reduced, Verifier<S>& verifier,
                             const Eigenpairs<S>& pairs, const ErrorLimit& error_limit) {
  const Communicator& comm = call.comm;
  Eigenpairs<S> trial = pairs.part(comm, pairs.side, [&](Index l) {
    const Finding& finding = pairs.findings[l];
    const double error = finding.errors.value();
    const bool is_done = is_finite(finding.errors.after_newton) && pairs.has_converged(l);
    const bool is_harmed =
        reduced.is_unitary() ? !pairs.has_converged(l) : pairs.worst_residual(l) > 1;
    const bool is_poor_low_mode = std::abs(pairs.values[l]) < error_limit.at(0) &&
                                  error > tolerances.polishing.poor_low_mode * finding.gap;
    return !is_done && finding.basis < 0 && error < finding.gap / (2 * tolerances.clusters.equal) &&
           pairs.has_vectors(l) && reduced.unit_at(pairs.values[l]) > 0 &&
           (call.options.polish || is_harmed || is_poor_low_mode ||
            reduced.loses_digits(finding.position, pairs.values[l]));
  });
  if (trial.count() == 0) return trial;
  call.clock.begin(Phase::polish);
  std::vector<NewtonState> states;
  for (const Side side : each_of(pairs.side)) {
    if (!states.empty()) trial.keep_only(comm, [&](Index l) { return states[l].has_converged(); });
    states = tabulate(comm, trial.count(), [&](Index l) {
      return NewtonState(trial.values[l], trial.findings[l].errors.value(),
                         std::min(trial.findings[l].gap, reduced.widest_gap_at(trial.values[l])));
    });
    while (true) {
      Eigenpairs<S> moving = trial.part(comm, side, [&](Index l) { return states[l].goes_on(); });
      if (moving.count() == 0) break;
      newton_step<S>(call, reduced, verifier, moving, states);
      trial.take(comm, std::move(moving));
    }
  }
  for (Index l = 0; l < trial.count(); ++l)
    trial.findings[l].errors.after_newton = states[l].error();
  trial.keep_only(comm, [&](Index l) { return states[l].has_converged(); });
  return trial;
}

}  // namespace phsein::detail
