#include "reduction/secular/rounds.hpp"

#include "base/long_sum.hpp"
#include "reduction/secular/nodes.hpp"

namespace phsein::detail {
namespace {

Verdict take_roots(Nodes& nodes, std::span<const SecularRoot> roots) {
  for (Index k = 0; k < nodes.count(); ++k) {
    if (!nodes.move(k, roots[k].offset)) return Verdict::give_up;
  }
  nodes.pair_up();
  return Verdict::done;
}

/// Rank 0's judgement of the roots after each round.
///
/// Let e = max(|d|, |w|) for a root z = b + d with the weight w. It is confirmed if e <= u, and if
/// another round could gain no digit: either |d| max(coupling, eps) <= sqrt(n) eps |z|, or e is the
/// sweep's noise. That is so if only large errors of the last round's weights can explain e. Noise
/// above u calls for twice the precision.
class Confirmation {
 public:
  Confirmation(Nodes& nodes, Complex trace, double sweeps)
      : nodes_(nodes),
        trace_(trace),
        sweeps_left_(sweeps - 1),
        sensitivities_(nodes.count(), HUGE_VAL) {}

  /// Unless all roots are confirmed and add up to the trace, it moves the nodes that are in doubt.
  Verdict judge(std::span<const SecularRoot> roots) {
    roots_ = roots;
    bool all_confirmed = true;
    for (Index k = 0; k < nodes_.count() && all_confirmed; ++k)
      all_confirmed = is_confirmed(k, roots[k].coupling);
    if (all_confirmed && adds_up_to_trace()) return take_roots(nodes_, roots);
    if (++round_ == tolerances.secular.most_rounds) return Verdict::give_up;
    for (Index k = 0; k < nodes_.count(); ++k) {
      // Noise can cancel to an exact zero, which only the trace exposes.
      const bool is_suspect = all_confirmed && nodes_.weights()[k].value == 0.0 &&
                              nodes_.precision(k) == Precision::working;
      if ((is_suspect || !may_stay(k)) && !move_to_root(k, is_suspect)) return Verdict::give_up;
    }
    return sweeps_left_ >= 0 ? Verdict::go_on : Verdict::give_up;
  }

 private:
  Complex root(Index k) const { return nodes_.places()[k] + roots_[k].offset; }
  double correction(Index k) const {
    return std::max(std::abs(roots_[k].offset), std::abs(nodes_.weights()[k].value));
  }
  bool is_noise(Index k) const {
    return correction(k) > tolerances.secular.noise * sensitivities_[k];
  }
  bool is_confirmed(Index k, double coupling) const {
    const auto n = static_cast<double>(nodes_.count());
    const auto& [weight, gap] = nodes_.weights()[k];
    if (!roots_[k].has_converged || correction(k) > nodes_.unit()) return false;
    const double last_digits = std::sqrt(n) * Range::epsilon * std::abs(root(k));
    if (std::abs(roots_[k].offset) * std::max(coupling, Range::epsilon) <= last_digits) return true;
    // Nodes that happen to lie very close within a multiple eigenvalue magnify the noise. And a
    // root that has changed nodes only seems noisy, so the equation itself must give it digits.
    return is_noise(k) &&
           std::abs(weight) <= std::max(tolerances.secular.tame * gap, nodes_.unit() / n) &&
           roots_[k].sensitivity <= tolerances.secular.most_sensitivity * std::abs(root(k));
  }

  /// In the first round the coupling is that to nodes which are about to move. They will then be as
  /// near their roots as this one is.
  bool may_stay(Index k) const {
    const double gap = nodes_.weights()[k].gap;
    return is_confirmed(k, round_ == 1 ? std::min(correction(k), gap) / gap : roots_[k].coupling);
  }

  bool move_to_root(Index k, bool is_suspect) {
    const bool is_too_noisy = is_suspect || (is_noise(k) && correction(k) > nodes_.unit());
    sensitivities_[k] = roots_[k].sensitivity;
    if (is_too_noisy && nodes_.precision(k) == Precision::working) {
      nodes_.double_precision(k);
      sensitivities_[k] = HUGE_VAL;
    }
    const double cost = nodes_.precision(k) == Precision::working ? 1 : tuning.secular.precise_cost;
    sweeps_left_ -= cost / static_cast<double>(nodes_.count());
    // A root that has cancelled would only creep towards 0, but has all its digits from there.
    const Complex node = nodes_.places()[k];
    const bool has_cancelled = std::abs(root(k)) <= tolerances.secular.cancelled * std::abs(node);
    return nodes_.move(k, has_cancelled ? -node : roots_[k].offset);
  }

  bool adds_up_to_trace() const {
    LongComplexSum sum;
    for (Index k = 0; k < nodes_.count(); ++k) sum.add(root(k));
    return std::abs(sum.value() - trace_) <= tolerances.secular.trace_units * nodes_.unit();
  }

  Nodes& nodes_;
  Complex trace_;
  double sweeps_left_;
  int round_ = 0;
  std::span<const SecularRoot> roots_;
  std::vector<double> sensitivities_;  ///< That of each root when its node last moved.
};

}  // namespace

bool estimate_roots(const SecularContext& context, CharacteristicPolynomial& polynomial,
                    std::span<Complex> places, ProgressSpan span) {
  Nodes nodes(context, polynomial, places);
  if (!nodes.weigh(span)) return false;
  const std::vector<SecularRoot> roots = secular_roots(context, places, nodes.weights());
  return nodes.decide([&] { return take_roots(nodes, roots); }) == Verdict::done;
}

bool confirm_roots(const SecularContext& context, CharacteristicPolynomial& polynomial,
                   std::span<Complex> places, Complex trace, ProgressSpan span) {
  Nodes nodes(context, polynomial, places);
  std::optional<Confirmation> confirmation;
  context.comm.agree([&] { confirmation.emplace(nodes, trace, context.affordable_sweeps); });
  Verdict verdict = Verdict::go_on;
  for (ProgressSpan part{span.from, span.at(0.6)}; verdict == Verdict::go_on;
       part = {part.to, span.to}) {
    if (!nodes.weigh(part)) return false;
    const std::vector<SecularRoot> roots = secular_roots(context, places, nodes.weights());
    verdict = nodes.decide([&] { return confirmation->judge(roots); });
  }
  return verdict == Verdict::done;
}

}  // namespace phsein::detail
