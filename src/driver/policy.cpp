#include "driver/policy.hpp"

#include "driver/clusters/complement.hpp"
#include "driver/clusters/dual.hpp"
#include "driver/clusters/grouping.hpp"
#include "driver/verify/newton.hpp"

namespace phsein::detail {
namespace {

template <class S>
class Policy {
 public:
  Policy(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced,
         Eigenpairs<S>& pairs)
      : call_(call),
        first_(reduced),
        error_limit_(call.comm, operands, reduced.spectrum(), reduced.typical_size()),
        pairs_(pairs),
        verifier_(call, operands),
        grouping_(std::in_place, call, reduced, pairs) {}

  void run(EigResult& result) {
    call_.clock.begin(Phase::vectors);
    grouping_->sample_large_clusters(verifier_);
    const bool is_done = offer_candidates(first_);
    const auto second = is_done ? nullptr : first_.second_reduction(call_, verifier_.operands());
    result.second_reduction = second != nullptr;
    if (second) offer_candidates(*second);
    if (second && first_.has_own_spectrum() && !are_all_served()) {
      Eigenpairs<S> failed = unserved([](Index /*l*/) { return true; });
      offer_single_vectors(*second, second->whole()->with_nearest_values(call_, std::move(failed)));
      grouping_.emplace(call_, first_, pairs_);
      offer_candidates(*second);
    }
    if (!call_.options.vectors) return;
    std::vector<Cluster> clusters = grouping_->describe(error_limit_);
    judge(biorthogonalized_neighbours(call_, verifier_, grouping_->neighbours(), pairs_, clusters));
    pairs_.allocate(call_.comm);
    for (const Side side : each_of(pairs_.side)) {
      pairs_.vectors[side].for_each_own(1, [&](Index l, VectorRef<double> x) {
        if (!pairs_.findings[l].reports[side].converged) zero_outside(x, pairs_.n, 0, 0);
      });
    }
    std::vector<char> dual;
    if (call_.options.dual) dual = make_dual(call_, verifier_, pairs_, clusters);
    call_.comm.agree([&] {
      for (Index l = 0; l < pairs_.count(); ++l) report_on(l, result);
      result.report.clusters = std::move(clusters);
      result.dual.assign(dual.begin(), dual.end());
    });
  }

 private:
  /// The order of the candidates. Each is only for the eigenvalues that still need it. Returns
  /// false if a vector has failed, or a basis that was good for H has proved bad for A.
  bool offer_candidates(const ReducedProblem<S>& reduced) {
    const auto is_sampled = [&](Index l) { return pairs_.findings[l].errors.sampled.has_value(); };
    offer_single_vectors(reduced, unserved(std::not_fn(is_sampled)));
    const std::span<const ClusterExtent> clusters = grouping_->group_for_bases(verifier_);
    bool bases_pass = true;
    if (call_.options.eigenspaces && std::ranges::any_of(clusters, &ClusterExtent::needs_basis)) {
      judge(complement_basis(call_, reduced, verifier_, pairs_, clusters));
      judge(orthonormalized_vectors(call_, pairs_, clusters));
      bases_pass = judge(iterated_bases(call_, reduced, verifier_, pairs_, clusters));
    }
    offer_single_vectors(reduced, unserved(is_sampled));
    // Eigenvalues that the caller has given change only on request.
    if (first_.has_own_spectrum() || call_.options.polish)
      judge(polished_pairs(call_, reduced, verifier_, pairs_, error_limit_));
    return bases_pass && are_all_served();
  }

  /// A candidate is one eigenpair or one basis. It is kept if each of its residuals against A has
  ///
  ///     ||r|| <= max(10 n eps ||A||_1, ||r|| of the vector that it replaces).
  ///
  /// So no step spoils an earlier result. Returns whether all candidates meet the first bound.
  bool judge(Eigenpairs<S> candidates) {
    if (candidates.count() == 0) return true;
    verifier_.check(candidates, candidates.side);
    const auto owner = [&](Index l) {
      return candidates.findings[l].basis >= 0 ? candidates.findings[l].basis
                                               : candidates.origins[l];
    };
    std::vector<char> is_worse = call_.comm.zeros<char>(pairs_.count());
    bool all_pass = true;
    for (Index l = 0; l < candidates.count(); ++l) {
      all_pass = all_pass && candidates.has_converged(l);
      for (const Side side : each_of(pairs_.side)) {
        const double before = pairs_.findings[candidates.origins[l]].residual_units[side];
        if (candidates.findings[l].residual_units[side] >
            std::max(tolerances.acceptable_units, before))
          is_worse[owner(l)] = 1;
      }
    }
    candidates.keep_only(call_.comm, [&](Index l) { return is_worse[owner(l)] == 0; });
    if (call_.clock.phase() == Phase::residuals) call_.clock.begin(Phase::estimates);
    if (pairs_.side == Side::both) verifier_.estimate_errors(candidates);
    pairs_.take(call_.comm, std::move(candidates));
    return all_pass;
  }

  /// Those for which test(index) holds and that have no good vector, with their findings cleared.
  template <class Test>
  Eigenpairs<S> unserved(Test test) const {
    Eigenpairs<S> part = pairs_.part(call_.comm, pairs_.side,
                                     [&](Index l) { return !pairs_.has_converged(l) && test(l); });
    for (Finding& finding : part.findings)
      finding = {finding.position, finding.gap, {.cluster_radius = finding.errors.cluster_radius}};
    return part;
  }

  bool are_all_served() const {
    for (Index l = 0; l < pairs_.count(); ++l) {
      if (!pairs_.has_converged(l)) return false;
    }
    return true;
  }

  void offer_single_vectors(const ReducedProblem<S>& reduced, Eigenpairs<S> singles) {
    if (singles.count() == 0 && call_.clock.phase() != Phase::vectors) return;
    call_.clock.begin(Phase::vectors);
    reduced.iterate(call_, singles, singles.side, Watch::progress);
    call_.clock.begin(Phase::backtransform);
    reduced.finish_vectors(call_, singles, singles.side);
    call_.clock.begin(Phase::residuals);
    judge(std::move(singles));
    call_.clock.begin(Phase::estimates);
    if (pairs_.side != Side::both) estimate_suspects(reduced);
  }

  /// With one side, only the eigenvalues that might get a flag are worth the vectors of the other.
  /// Those that rounding has been seen to mix are a cluster in any case, and so no neighbours.
  void estimate_suspects(const ReducedProblem<S>& reduced) {
    const std::vector<ClusterExtent> certain = grouping_->group_by_drifts();
    Eigenpairs<S> suspects = pairs_.part(call_.comm, Side::both, [&](Index l) {
      const Finding& finding = pairs_.findings[l];
      const double feared =
          tolerances.estimates.margin * first_.amplification() * finding.errors.value();
      return pairs_.has_vectors(l) && !finding.errors.estimate && !finding.errors.sampled &&
             (feared > error_limit_.at(pairs_.values[l]) ||
              is_close(certain[l].gap, std::max(feared, reduced.unit_at(pairs_.values[l]))));
    });
    examine(call_, reduced, verifier_, suspects,
            pairs_.side == Side::right ? Side::left : Side::right);
    for (Index l = 0; l < suspects.count(); ++l)
      pairs_.findings[suspects.origins[l]].errors = suspects.findings[l].errors;
  }

  void report_on(Index l, EigResult& result) const {
    const Finding& finding = pairs_.findings[l];
    const bool is_good = pairs_.has_converged(l);
    for (const Side side : each_of(pairs_.side))
      reports_of(result.report, side).push_back(finding.reports[side]);
    result.ill_conditioned.push_back(is_good &&
                                     finding.errors.value() > error_limit_.at(pairs_.values[l]));
    if (pairs_.side != Side::both) return;
    const double own = finding.cosine >= Range::least_normal ? 1 / finding.cosine : HUGE_VAL;
    const double condition = finding.basis >= 0 ? finding.projector_norm : own;
    result.condition_numbers.push_back(
        is_good ? times_power_of_two(condition, verifier_.operands().b_exponent()) : HUGE_VAL);
    result.error_estimates.push_back(is_good ? finding.errors.value() : HUGE_VAL);
  }

  Call& call_;
  const ReducedProblem<S>& first_;
  ErrorLimit error_limit_;
  Eigenpairs<S>& pairs_;
  Verifier<S> verifier_;
  std::optional<Grouping<S>> grouping_;  ///< It is made anew if eigenvalues have moved.
};

}  // namespace

template <class S>
void find_vectors(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced,
                  Eigenpairs<S>& pairs, EigResult& result) {
  Policy<S>(call, operands, reduced, pairs).run(result);
}

template decltype(find_vectors<double>) find_vectors<double>;
template decltype(find_vectors<Complex>) find_vectors<Complex>;

}  // namespace phsein::detail
