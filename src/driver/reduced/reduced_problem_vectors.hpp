// The vectors and the solves of a ReducedProblem, from those of its Split and its cores.
// Only reduced_problem.cpp includes this.
#pragma once

#include "driver/pencil/substitution.hpp"
#include "driver/reduced/reduced_problem.hpp"

namespace phsein::detail {

template <class S>
std::vector<Complex> ReducedProblem<S>::for_split(const Communicator& comm,
                                                  std::span<const Complex> shifts) const {
  return tabulate(comm, std::ssize(shifts), [&](Index l) {
    return split_ ? scaled_eigenvalue<S>(shifts[l], value_exponent_) : 0;
  });
}

template <class S>
auto ReducedProblem<S>::sources_in(const Communicator& comm, Index core,
                                   std::span<const Finding> findings) const -> SourcesInCore {
  return tabulate(comm, std::ssize(findings), [&](Index l) {
    const Source& source = sources_[findings[l].position];
    return source.core == core ? std::optional(source.within) : std::nullopt;
  });
}

/// The vector of an isolated eigenvalue is the solution for its own unit vector.
template <class S>
void ReducedProblem<S>::iterate(Call& call, Eigenpairs<S>& pairs, Side sides, Watch watch) const {
  if (whole() != nullptr) return whole()->iterate(call, pairs, sides, watch);
  if (pairs.count() == 0) return;
  for (const Side side : each_of(sides)) {
    pairs.vectors[side].for_each_own(1, [&](Index l, VectorRef<double> x) {
      const Source source = sources_[pairs.findings[l].position];
      zero_outside(x, order_, 0, 0);
      if (source.core != isolated) return;
      *x.from(source.within.position).re = 1;
      pairs.findings[l].reports[side] = {.solves = 1, .route = Route::inverse_iteration};
      pairs.findings[l].errors.of_solves.rough_error =
          2 * Range::epsilon * largest_part(pairs.values[l]);
    });
  }
  pairs.publish(call.comm);
  const std::vector<Index> rooms = rooms_for(call.comm, for_split(call.comm, pairs.values));
  for (Index c = 0; c < std::ssize(cores_); ++c)
    cores_[c].iterate(call, pairs, sides, sources_in(call.comm, c, pairs.findings), rooms, watch);
  for (const Side side : each_of(sides))
    substitute(call, op_of(side), pairs.values, pairs.vectors[side], pairs.findings, {},
               Watch::none);
}

template <class S>
void ReducedProblem<S>::substitute(Call& call, Op op, std::span<const Complex> shifts,
                                   VectorBlock<S>& vectors, std::span<const Finding> findings,
                                   std::span<ShiftReport> reports, Watch watch) const {
  const std::vector<Complex> scaled = for_split(call.comm, shifts);
  const std::vector<Index> rooms = rooms_for(call.comm, scaled);
  const Index cores = std::ssize(cores_);
  const auto range = [&](Index c) {
    return c < 0 ? CoupledRange{} : c < cores ? cores_[c].range() : CoupledRange{order_, order_};
  };
  const bool starts_in_cores =
      !findings.empty() && std::ranges::none_of(findings, [&](const Finding& finding) {
        return sources_[finding.position].core == isolated;
      });
  for (Index step = 0; step <= cores; ++step) {
    const Index gap = op == Op::plain ? cores - step : step;
    if (split_ && (step > 0 || !starts_in_cores)) {
      Substitution<S>(call, *split_, op, vectors)
          .solve_between(range(gap - 1), range(gap), scaled, reports);
    }
    if (step == cores) return;
    const Index c = op == Op::plain ? gap - 1 : gap;
    cores_[c].solve(call, op, shifts, vectors, sources_in(call.comm, c, findings), rooms, reports,
                    watch);
  }
}

template <class S>
void ReducedProblem<S>::finish_vectors(Call& call, Eigenpairs<S>& pairs, Side sides) const {
  if (pairs.count() == 0) return;
  for (const Side side : each_of(sides)) {
    from_h(call, op_of(side), pairs.vectors[side]);
    const ThreadLease threads = call.threads_for(pairs.vectors[side]);
    pairs.vectors[side].for_each_own(
        threads.count(), [&](Index /*l*/, VectorRef<double> x) { normalize(x, order_); });
  }
}

/// Isolated eigenvalues are exact, so only the cores have pseudospectra that count.
template <class S>
std::vector<char> ReducedProblem<S>::in_pseudospectrum(Call& call,
                                                       std::span<const Complex> points) const {
  std::vector<char> is_inside = call.comm.zeros<char>(std::ssize(points));
  for (const ReducedCore<S>& core : cores_) {
    std::ranges::transform(core.in_pseudospectrum(call, points), is_inside, is_inside.begin(),
                           std::ranges::max);
  }
  return is_inside;
}

template <class S>
void ReducedProblem<S>::to_h(Call& call, Op op, VectorBlock<S>& vectors) const {
  if (whole() != nullptr) return whole()->to_h(call, op, vectors);
  if (split_) Substitution<S>(call, *split_, op, vectors).map_right_hand_sides();
}

template <class S>
void ReducedProblem<S>::solve(Call& call, Op op, std::span<const Complex> shifts,
                              std::initializer_list<VectorBlock<S>*> blocks,
                              std::span<ShiftReport> reports, Watch watch) const {
  if (whole() != nullptr) return whole()->solve(call, op, shifts, blocks, reports, watch);
  for (VectorBlock<S>* vectors : blocks) {
    substitute(call, op, shifts, *vectors, {}, reports, watch);
    for (Index& exponent : vectors->exponents) exponent -= split_ ? a_exponent_ : 0;
  }
}

template <class S>
void ReducedProblem<S>::from_h(Call& call, Op op, VectorBlock<S>& vectors) const {
  if (whole() != nullptr) return whole()->from_h(call, op, vectors);
  if (split_) Substitution<S>(call, *split_, op, vectors).map_solutions();
}

}  // namespace phsein::detail
