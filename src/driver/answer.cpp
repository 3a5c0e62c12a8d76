#include "driver/answer.hpp"

#include "driver/bases.hpp"
#include "driver/crowds.hpp"
#include "driver/polishing.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {
namespace {

/// With one side, only the eigenvalues that might get a flag are worth the vectors of the other.
template <class S>
void estimate_suspects(Call& call, const ReducedMatrix<S>& reduction, const Original<S>& original,
                       Eigenpairs<S>& pairs, const ErrorLimit& error_limit) {
  Eigenpairs<S> suspects = pairs.part(call.comm, Side::both, [&](Index l) {
    const Finding& finding = pairs.findings[l];
    const double feared = tolerances.estimates.margin * finding.error;
    return is_finite(pairs.worst_residual(l)) &&
           (feared > error_limit.at(pairs.values[l]) ||
            is_close(finding.gap, std::max(feared, reduction.unit_at(pairs.values[l]))));
  });
  if (suspects.count() == 0) return;
  const Side other = pairs.side == Side::right ? Side::left : Side::right;
  reduction.iterate(call, suspects, other, false);
  reduction.finish_vectors(call, suspects, other);
  original.estimate_errors(suspects);
  for (Index l = 0; l < suspects.count(); ++l) {
    pairs.findings[suspects.origins[l]].error = suspects.findings[l].error;
  }
}

/// Finds each vector by itself, checks it, and estimates the errors that may matter. The Original
/// is made only after the sweeps, since it may hold a copy of A.
template <class S>
void find_single_vectors(Call& call, const ReducedMatrix<S>& reduction, const Operands<S>& operands,
                         std::optional<Original<S>>& original, Eigenpairs<S>& pairs,
                         const ErrorLimit& error_limit) {
  if (pairs.count() > 0) reduction.iterate(call, pairs, pairs.side, true);
  call.clock.begin(Phase::backtransform);
  if (pairs.count() > 0) reduction.finish_vectors(call, pairs, pairs.side);
  call.clock.begin(Phase::residuals);
  const Original<S>& judge = original ? *original : original.emplace(call, operands);
  judge.check(pairs, each_of(pairs.side).back());
  call.clock.begin(Phase::estimates);
  if (pairs.side == Side::both) {
    judge.estimate_errors(pairs);
  } else {
    estimate_suspects(call, reduction, judge, pairs, error_limit);
  }
}

/// Calls work(part) on the pairs that are deferred, or on the others. It copies them only if it
/// must.
template <class S, class Work>
void on_part(const Communicator& comm, Eigenpairs<S>& pairs, bool is_deferred, Work work) {
  const auto belongs = [&](const Finding& finding) { return finding.is_deferred == is_deferred; };
  if (std::ranges::all_of(pairs.findings, belongs)) return work(pairs);
  Eigenpairs<S> part =
      pairs.part(comm, pairs.side, [&](Index l) { return belongs(pairs.findings[l]); });
  work(part);
  pairs.take(comm, part, [](Index /*l*/) { return true; });
}

/// A small eigenvalue beside a crowd is sensitive, and its error may reach the crowd. But no basis
/// could serve both, so the two kinds are grouped apart.
template <class S>
std::vector<Standing> standings_of(const Communicator& comm, const Neighbours& neighbours,
                                   const Eigenpairs<S>& pairs) {
  const auto among = [&](bool is_near_crowd) {
    std::vector<double> errors = comm.zeros(pairs.count());
    for (Index l = 0; l < pairs.count(); ++l) {
      const Finding& finding = pairs.findings[l];
      const bool counts =
          is_finite(pairs.worst_residual(l)) && finding.is_near_crowd == is_near_crowd;
      errors[l] = counts ? finding.error : HUGE_VAL;
    }
    return neighbours.standings(errors);
  };
  std::vector<Standing> standings = among(false);
  if (std::ranges::none_of(pairs.findings, &Finding::is_near_crowd)) return standings;
  const std::vector<Standing> of_crowds = among(true);
  for (Index l = 0; l < pairs.count(); ++l) {
    if (pairs.findings[l].is_near_crowd) standings[l] = of_crowds[l];
  }
  return standings;
}

/// Sets the clusters and their bases. The members of a cluster may be off by as much as they
/// differ.
template <class S>
void find_clusters(Call& call, const ReducedMatrix<S>& reduction, const Original<S>& original,
                   const Neighbours& neighbours, Eigenpairs<S>& pairs,
                   const ErrorLimit& error_limit) {
  std::vector<Standing> standings = standings_of(call.comm, neighbours, pairs);
  // Eigenvalues that are this sensitive and this close are a rounding error from a Jordan block.
  for (Standing& standing : standings) {
    standing.cluster.defective =
        standing.cluster.size > 1 &&
        standing.error > error_limit.at(pairs.values[standing.cluster.first]);
  }
  settle_clusters(call, reduction, original, pairs, standings);
  for (Index l = 0; l < pairs.count(); ++l) {
    pairs.findings[l].error = std::max(pairs.findings[l].error, standings[l].radius);
    // Its vectors are poorly determined anyway, so this flag tells only of members that are
    // missing.
    if (pairs.clusters[l].defective)
      pairs.clusters[l].has_close_neighbour = standings[l].gap <= standings[l].error;
  }
}

/// Clears the vectors that have failed, and lets the flags follow the polished errors.
template <class S>
void conclude(Eigenpairs<S>& pairs) {
  for (const Side side : each_of(pairs.side)) {
    pairs.of(side).for_each_own(1, [&](Index l, VectorRef<double> x, Index /*thread*/) {
      if (!pairs.findings[l].reports[side].converged) zero_outside(x, pairs.n, 0, 0);
    });
  }
  for (Index l = 0; l < pairs.count(); ++l) {
    Finding& finding = pairs.findings[l];
    Cluster& cluster = pairs.clusters[l];
    if (cluster.size == 1 && !is_close(finding.gap, finding.error))
      cluster.has_close_neighbour = false;
    if (!pairs.has_converged(l)) finding.error = HUGE_VAL;
  }
}

}  // namespace

template <class S>
Answer<S> answer(Call& call, const ReducedMatrix<S>& reduction, const Operands<S>& operands,
                 std::span<const Index> selected, Side side) {
  const Communicator& comm = call.comm;
  Answer<S> result{.pairs = {reduction.order(), side}};
  result.rescaled = reduction.similarity().balancing.rescales();
  if (operands.is_pencil) result.infinite = reduction.order() - std::ssize(reduction.spectrum());
  Eigenpairs<S>& pairs = result.pairs;
  comm.agree([&] {
    result.spectrum.assign(reduction.spectrum().begin(), reduction.spectrum().end());
    for (const Index k : selected) {
      pairs.values.push_back(result.spectrum[k]);
      pairs.findings.push_back({.position = k});
    }
  });
  if (!call.options.vectors && !call.options.polish) return result;
  result.error_limit = {comm, operands, result.spectrum,
                        operands.is_pencil ? reduction.pencil()->shift() : 0};

  call.clock.begin(Phase::vectors);
  const Neighbours neighbours(comm, !is_complex<S>, pairs.values, result.spectrum);
  for (Index l = 0; l < pairs.count(); ++l) pairs.findings[l].gap = neighbours.gaps()[l];
  pairs.allocate(comm);
  defer_crowds(call, reduction, operands, neighbours, pairs);
  std::optional<Original<S>> original;
  const auto find_vectors_if = [&](bool is_deferred) {
    on_part(comm, pairs, is_deferred, [&](Eigenpairs<S>& part) {
      find_single_vectors(call, reduction, operands, original, part, result.error_limit);
    });
  };
  find_vectors_if(false);
  find_clusters(call, reduction, *original, neighbours, pairs, result.error_limit);
  // A crowd is still deferred if it has proved to have no basis.
  if (std::ranges::any_of(pairs.findings, &Finding::is_deferred)) {
    call.clock.begin(Phase::vectors);
    find_vectors_if(true);
  }
  if (side == Side::both) pair_near_neighbours(call, *original, neighbours, pairs);
  polish(call, reduction, *original, pairs, result.error_limit);
  conclude(pairs);
  return result;
}

template decltype(answer<double>) answer<double>;
template decltype(answer<Complex>) answer<Complex>;

}  // namespace phsein::detail
