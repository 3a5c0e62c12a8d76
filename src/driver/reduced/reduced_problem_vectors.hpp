// The vectors and the solves of a ReducedProblem, from those of its Split and its reductions.
// Only reduced_problem.cpp includes this.
#pragma once

#include "driver/pencil/core_vectors.hpp"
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

/// The vector of an isolated eigenvalue is the solution for its own unit vector.
template <class S>
void ReducedProblem<S>::iterate(Call& call, Eigenpairs<S>& pairs, Side sides, Watch watch) const {
  if (whole() != nullptr) return whole()->iterate(call, pairs, sides, watch);
  if (pairs.count() == 0) return;
  const std::vector<Complex> shifts = for_split(call.comm, pairs.values);
  for (const Side side : each_of(sides)) {
    VectorBlock<S>& vectors = pairs.vectors[side];
    vectors.for_each_own(1, [&](Index l, VectorRef<double> x) {
      const Source source = sources_[pairs.findings[l].position];
      zero_outside(x, order_, 0, 0);
      if (source.reduction != isolated) return;
      *x.from(source.position).re = 1;
      pairs.findings[l].reports[side] = {.solves = 1, .route = Route::inverse_iteration};
      pairs.findings[l].errors.of_solves.rough_error =
          2 * Range::epsilon * largest_part(pairs.values[l]);
    });
    if (!split_ || std::ssize(spectrum_) == core_range().size()) continue;
    Substitution<S>(call, *split_, op_of(side), vectors).solve_before_core(shifts, {});
    solve_in_core(call, op_of(side), pairs.values, vectors, {}, Watch::none);
  }
  pairs.publish(call.comm);
  for (Index k = 0; k < std::ssize(reductions_); ++k) iterate_in_core(call, k, pairs, sides, watch);
  for (const Side side : each_of(sides)) {
    if (split_)
      Substitution<S>(call, *split_, op_of(side), pairs.vectors[side]).solve_after_core(shifts);
  }
}

template <class S>
void ReducedProblem<S>::iterate_in_core(Call& call, Index reduction, Eigenpairs<S>& pairs,
                                        Side sides, Watch watch) const {
  const auto source = [&](Index l) { return sources_[pairs.findings[l].position]; };
  const CoreVectors<S> own(call.comm, pairs.vectors[each_of(sides).front()], core_range(),
                           [&](Index l) { return source(l).reduction == reduction; });
  if (own.count() == 0) return;
  Eigenpairs<S> part{core_range().size(), sides, own.entries_of(pairs.values),
                     own.entries_of(pairs.findings)};
  for (Index k = 0; k < own.count(); ++k)
    part.findings[k].position = source(own.origin(k)).position;
  for (const Side side : each_of(sides)) part.vectors[side] = own.copy_from(pairs.vectors[side]);
  part.share = part.vectors[part.first_side()].share;
  reductions_[reduction].iterate(call, part, sides, watch);
  const std::vector<Complex> shifts = for_split(call.comm, pairs.values);
  for (const Side side : each_of(sides)) {
    reductions_[reduction].from_h(call, op_of(side), part.vectors[side]);
    own.put_back(part.vectors[side], pairs.vectors[side],
                 [&](Index l) { return room_for(shifts[l]); });
  }
  for (Index k = 0; k < own.count(); ++k) {
    pairs.findings[own.origin(k)].errors = part.findings[k].errors;
    pairs.findings[own.origin(k)].reports = part.findings[k].reports;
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

/// Isolated eigenvalues are exact, so only the core has a pseudospectrum that counts.
template <class S>
std::vector<char> ReducedProblem<S>::in_pseudospectrum(Call& call,
                                                       std::span<const Complex> points) const {
  std::vector<Index> owners =
      tabulate(call.comm, std::ssize(points), [&](Index l) { return reduction_for(points[l]); });
  call.comm.broadcast(std::span(owners), 0);
  std::vector<char> is_inside = call.comm.zeros<char>(std::ssize(points));
  for (Index k = 0; k < std::ssize(reductions_); ++k) {
    const std::vector<Index> own = places_of(call.comm, owners, k);
    const std::vector<char> answers = reductions_[k].in_pseudospectrum(
        call, tabulate(call.comm, std::ssize(own), [&](Index l) { return points[own[l]]; }));
    for (Index l = 0; l < std::ssize(own); ++l) is_inside[own[l]] = answers[l];
  }
  return is_inside;
}

template <class S>
void ReducedProblem<S>::to_h(Call& call, Op op, VectorBlock<S>& vectors) const {
  if (whole() != nullptr) return whole()->to_h(call, op, vectors);
  if (!split_) return;
  Substitution<S>(call, *split_, op, vectors).map_right_hand_sides();
  for (Index& exponent : vectors.exponents) exponent -= a_exponent_;
}

template <class S>
void ReducedProblem<S>::solve(Call& call, Op op, std::span<const Complex> shifts,
                              std::initializer_list<VectorBlock<S>*> blocks,
                              std::span<ShiftReport> reports, Watch watch) const {
  if (whole() != nullptr) return whole()->solve(call, op, shifts, blocks, reports, watch);
  const std::vector<Complex> scaled = for_split(call.comm, shifts);
  for (VectorBlock<S>* vectors : blocks) {
    if (split_) Substitution<S>(call, *split_, op, *vectors).solve_before_core(scaled, reports);
    solve_in_core(call, op, shifts, *vectors, reports, watch);
    if (split_) Substitution<S>(call, *split_, op, *vectors).solve_after_core(scaled, reports);
  }
}

template <class S>
void ReducedProblem<S>::solve_in_core(Call& call, Op op, std::span<const Complex> shifts,
                                      VectorBlock<S>& vectors, std::span<ShiftReport> reports,
                                      Watch watch) const {
  const CoupledRange core = core_range();
  const std::vector<Complex> scaled = for_split(call.comm, shifts);
  std::vector<Index> owners = call.comm.zeros<Index>(vectors.count());
  vectors.for_each_own(1, [&](Index l, VectorRef<double> x) {
    const bool is_zero = core.size() == 0 || largest_part(x.from(core.begin), core.size()) == 0;
    owners[l] = is_zero ? isolated : reduction_for(shifts[l]);
  });
  for (Index k = 0; k < std::ssize(reductions_); ++k) {
    const CoreVectors<S> own(call.comm, vectors, core, [&](Index l) { return owners[l] == k; });
    if (own.count() == 0) continue;
    VectorBlock<S> x = own.copy_from(vectors);
    std::vector<ShiftReport> of_core = call.comm.zeros<ShiftReport>(own.count());
    reductions_[k].to_h(call, op, x);
    reductions_[k].solve(call, op, own.entries_of(shifts), {&x}, of_core, watch);
    reductions_[k].from_h(call, op, x);
    own.put_back(x, vectors, [&](Index l) { return room_for(scaled[l]); });
    for (Index l = 0; l < own.count() && !reports.empty(); ++l)
      reports[own.origin(l)].singular |= of_core[l].singular;
  }
}

template <class S>
void ReducedProblem<S>::from_h(Call& call, Op op, VectorBlock<S>& vectors) const {
  if (whole() != nullptr) return whole()->from_h(call, op, vectors);
  if (split_) Substitution<S>(call, *split_, op, vectors).map_solutions();
}

}  // namespace phsein::detail
