#include "driver/polishing.hpp"

#include "base/tolerances.hpp"
#include "driver/images.hpp"

namespace phsein::detail {

/// The changes that one step has made. They are infinite if it has broken down.
struct StepSize {
  double of_vector = 0;
  double of_value = 0;
};

/// The way of one vector and its eigenvalue, from step to step.
class Course {
 public:
  Course() = default;
  /// No other eigenvalue lies within the gap, which must be finite.
  Course(Complex value, double error, double gap)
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

  bool goes_on() const { return state_ == State::moving; }
  bool has_converged() const { return state_ == State::converged; }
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
      state_ = State::failed;
    } else if (is_last || stalls) {
      const bool has_gained =
          size <= std::max(first_size_ / limits.least_gain, limits.rounding_step);
      state_ = is_last || has_gained ? State::converged : State::failed;
      // The last term is for the rounding errors of the accurate residual.
      error_ = Range::epsilon * std::abs(value) + (is_last ? value_contraction_ : 2) * value_step +
               limits.rounding_step * start_error_;
    }
  }

 private:
  static constexpr Tolerances::Polishing limits = tolerances.polishing;
  enum class State { moving, converged, failed };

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
  State state_ = State::moving;
};

namespace {

/// Turns the residuals r into the changes d of the vectors x, and returns those of the eigenvalues.
/// With u and v the solutions for r and B x, d = u - change v is made orthogonal to v.
template <class S>
std::vector<Complex> solve_for_changes(Call& call, const ReducedMatrix<S>& reduction,
                                       const Operands<S>& operands, const Eigenpairs<S>& pairs,
                                       std::span<const Complex> shifts, ScaledVectors<S>& u) {
  const Op op = op_of(pairs.side);
  ScaledVectors<S> v(call.comm, pairs);
  Images<S>(call, operands, pairs, pairs.side).copy_to(v.matrix.local());
  std::ranges::fill(v.exponents, operands.b_exponent());
  std::vector<Complex> changes = call.comm.zeros<Complex>(pairs.count());
  for (ScaledVectors<S>* each : {&u, &v}) reduction.to_h(call, op, each->packed, each->exponents);
  {
    Sweeps<S> h = reduction.sweeps(call, shifts, u.packed, pairs.side);
    for (ScaledVectors<S>* each : {&u, &v}) h.solve(op, each->packed, each->exponents);
    u.packed.for_each_own(
        h.sweeper().threads(), [&](Index l, VectorRef<double> d, Index /*thread*/) {
          const VectorRef<const double> along = v.packed.beside(u.packed, d);
          const Complex ratio =
              inner_product(along, d, pairs.n) /
              std::max(inner_product(along, along, pairs.n).real(), Range::least_normal);
          assign(d, pairs.n, [&](Index i) { return d[i] - times(ratio, along[i]); });
          changes[l] = times_power_of_two(op == Op::plain ? ratio : std::conj(ratio),
                                          v.exponents[l] - u.exponents[l]);
        });
  }
  reduction.from_h(call, op, u.packed, u.exponents);
  return changes;
}

/// One step for a part that has one side. The courses are those of the whole.
template <class S>
void take_step(Call& call, const ReducedMatrix<S>& reduction, const Original<S>& original,
               Eigenpairs<S>& pairs, std::span<Course> courses) {
  const Communicator& comm = call.comm;
  const Index n = pairs.n;
  std::vector<Complex> shifts = comm.zeros<Complex>(pairs.count());
  std::vector<StepSize> sizes = comm.zeros<StepSize>(pairs.count());
  for (Index l = 0; l < pairs.count(); ++l)
    shifts[l] = courses[pairs.origins[l]].shift_for(pairs.values[l]);
  ScaledVectors<S> u(comm, pairs);
  std::ranges::fill(u.exponents, original.exponent());
  original.find_residuals(Product::accurate, pairs, pairs.values, pairs.side, u.packed);
  const std::vector<Complex> changes =
      solve_for_changes(call, reduction, original.operands(), pairs, shifts, u);
  const ThreadLease threads = call.threads_for_vectors(n, u.matrix.cols());
  u.packed.for_each_own(threads.count(), [&](Index l, VectorRef<double> d, Index /*thread*/) {
    sizes[l] = {HUGE_VAL, HUGE_VAL};
    const double weight = times_power_of_two(largest_part(d, n) > 0 ? 1.0 : 0.0, -u.exponents[l]);
    if (!courses[pairs.origins[l]].may_reach(pairs.values[l] + changes[l]) ||
        weight > Range::growth_limit)
      return;
    const VectorRef<double> x = pairs.of(pairs.side).beside(u.packed, d);
    assign(x, n, [&](Index i) { return x[i] - weight * d[i]; });
    const double length = two_norm(x, n);
    if (!(length > 0)) return;
    normalize(x, n, length, Normalization::two_norm);
    pairs.findings[l].reports[pairs.side].solves += 2;
    sizes[l] = {weight * two_norm(d, n), std::abs(changes[l])};
  });
  for (Index l = pairs.share.first; l < pairs.share.first + pairs.share.count; ++l) {
    if (is_finite(sizes[l].of_value)) pairs.values[l] += changes[l];
  }
  pairs.publish(comm);
  comm.merge(std::as_writable_bytes(std::span(sizes)));
  for (Index l = 0; l < pairs.count(); ++l)
    courses[pairs.origins[l]].note(sizes[l], pairs.values[l]);
}

/// Takes steps on one side until each course has ended.
template <class S>
std::vector<Course> follow_courses(Call& call, const ReducedMatrix<S>& reduction,
                                   const Original<S>& original, Eigenpairs<S>& pairs,
                                   Side one_side) {
  std::vector<Course> courses = call.comm.zeros<Course>(pairs.count());
  for (Index l = 0; l < pairs.count(); ++l) {
    courses[l] = {pairs.values[l], pairs.findings[l].error,
                  std::min(pairs.findings[l].gap, reduction.widest_gap_at(pairs.values[l]))};
  }
  while (true) {
    Eigenpairs<S> moving =
        pairs.part(call.comm, one_side, [&](Index l) { return courses[l].goes_on(); });
    if (moving.count() == 0) return courses;
    take_step<S>(call, reduction, original, moving, courses);
    pairs.take(call.comm, moving, [](Index /*l*/) { return true; });
  }
}

template <class S>
bool is_far_from_shift(const ReducedMatrix<S>& reduction, Complex value) {
  if (reduction.pencil() == nullptr) return false;
  const double ratio = std::abs(value) / std::abs(reduction.pencil()->shift());
  return ratio > tolerances.pencils.poor_size || ratio < 1 / tolerances.pencils.poor_size;
}

}  // namespace

template <class S>
void polish(Call& call, const ReducedMatrix<S>& reduction, const Original<S>& original,
            Eigenpairs<S>& pairs, const ErrorLimit& error_limit) {
  const Communicator& comm = call.comm;
  if (!reduction.has_own_spectrum() && !call.options.polish) return;
  Eigenpairs<S> trial = pairs.part(comm, pairs.side, [&](Index l) {
    const Finding& finding = pairs.findings[l];
    const bool is_harmed = !reduction.is_unitary() && pairs.worst_residual(l) > 1;
    const bool is_poor_low_mode = std::abs(pairs.values[l]) < error_limit.at(0) &&
                                  finding.error > tolerances.polishing.poor_low_mode * finding.gap;
    return pairs.clusters[l].size == 1 &&
           finding.error < finding.gap / (2 * tolerances.clusters.equal) &&
           is_finite(pairs.worst_residual(l)) && reduction.unit_at(pairs.values[l]) > 0 &&
           (call.options.polish || is_harmed || is_poor_low_mode ||
            is_far_from_shift(reduction, pairs.values[l]));
  });
  if (trial.count() == 0) return;
  call.clock.begin(Phase::polish);
  BySide<std::vector<Course>> courses;
  for (const Side side : each_of(pairs.side)) {
    courses[side] = follow_courses(call, reduction, original, trial, side);
  }
  const Side last_side = each_of(pairs.side).back();
  for (Index l = 0; l < trial.count(); ++l) {
    trial.findings[l].error = std::min(trial.findings[l].error, courses[last_side][l].error());
  }
  original.check(trial, pairs.side);
  pairs.take(comm, trial, [&](Index l) {
    return std::ranges::all_of(each_of(pairs.side),
                               [&](Side side) { return courses[side][l].has_converged(); }) &&
           trial.is_no_worse_than(pairs, l);
  });
}

template decltype(polish<double>) polish<double>;
template decltype(polish<Complex>) polish<Complex>;

}  // namespace phsein::detail
