#include "driver/reduced_matrix.hpp"

#include "base/tolerances.hpp"
#include "iteration/eigenspaces.hpp"
#include "reduction/eigenvalues.hpp"

namespace phsein::detail {
namespace {

/// For a matrix of this size, once it has its working scale.
double target_residual_for(Index n, const MatrixSize& size) {
  return times_power_of_two(residual_unit(n, size.unit_norms.two) / 2,
                            size.working_exponent() - size.unit_exponent);
}

/// Calls Balancing::apply or Balancing::undo on each vector.
template <class S, class Step>
void balance_vectors(const StageContext& context, const PackedVectors<S>& vectors,
                     std::span<Index> exponents, Step step) {
  const Index n = vectors.matrix.rows();
  std::vector<double> scratch = context.comm.zeros(n * context.threads);
  vectors.for_each_own(context.threads, [&](Index l, VectorRef<double> x, Index thread) {
    const Index exponent = step(x, &scratch[thread * n]);
    if (!exponents.empty()) exponents[l] += exponent;
  });
}

template <class S>
void balance(Call& call, Similarity<S>& parts, bool rescale) {
  const Index n = parts.matrix.rows();
  const ThreadLease threads = call.threads_for_matrix(n);
  parts.balancing = Balancing(call.stage(threads), parts.matrix, rescale);
  if (!parts.balancing.rescales()) return;
  const MatrixSize size(call.comm, parts.matrix, threads.count());
  scale_entries(parts.matrix, size.working_exponent(), Shape::full, threads.count());
  parts.exponent += size.working_exponent();
  parts.target_residual = target_residual_for(n, size);
}

template <class S>
Similarity<S> copy_for_reducing(Call& call, const DistributedMatrix<const S>& a,
                                const MatrixSize& size) {
  const Index n = a.rows();
  const ThreadLease threads = call.threads_for_matrix(n);
  Similarity<S> parts{
      size.working_exponent(),
      target_residual_for(n, size),
      {call.comm, a, reduction_layout(call.comm, n), Shape::full, Fill::none, threads.count()},
      {call.comm, n}};
  scale_entries(parts.matrix, parts.exponent, Shape::full, threads.count());
  return parts;
}

template <class S>
Similarity<S> transform_pencil(Call& call, const Operands<S>& operands, bool is_cautious) {
  ShiftInvert<S> pencil = ShiftInvert<S>::choose(call, operands, is_cautious);
  const OwnedMatrix<S> c = pencil.form_c(call, operands);
  const MatrixSize size(call.comm, c, call.threads_for_matrix(c.rows()).count());
  Similarity<S> parts = copy_for_reducing(call, c.as_const(), size);
  parts.pencil = std::move(pencil);
  return parts;
}

/// Multiplies each vector by the diagonal matrix of these powers of two.
template <class S>
void scale_vectors(const StageContext& context, const PackedVectors<S>& vectors,
                   std::span<Index> exponents, std::span<const Index> diagonal) {
  balance_vectors(context, vectors, exponents, [&](VectorRef<double> x, double* /*scratch*/) {
    return scale_rows(x, diagonal, 1);
  });
}

}  // namespace

template <class S>
Similarity<S> find_similarity(Call& call, const Operands<S>& operands, Recipe recipe) {
  const Index n = operands.a.rows();
  Similarity<S> parts;
  if (operands.is_pencil) {
    call.clock.begin(Phase::transform);
    parts = transform_pencil(call, operands, !recipe.rescales);
  }
  call.clock.begin(recipe.balances ? Phase::balance : Phase::hessenberg);
  if (!operands.is_pencil) parts = copy_for_reducing(call, operands.a, operands.a_size);
  if (recipe.balances) {
    balance(call, parts, recipe.rescales);
    call.clock.begin(Phase::hessenberg);
  }
  if (recipe.reduces)
    parts.form = {call.stage(call.threads_for_matrix(n)), parts.matrix, parts.balancing.coupled()};
  return parts;
}

template <class S>
void ReducedMatrix<S>::find_spectrum(Call& call) {
  const CoupledRange coupled = parts_.balancing.coupled();
  std::vector<Complex> values = qr_eigenvalues(call.stage(call.threads_for_matrix(order())),
                                               parts_.matrix.as_const(), coupled);
  // That is at least 10 eps ||H||_F. An isolated eigenvalue has no such rounding errors.
  const double noise = 2 * tolerances.acceptable_units * parts_.target_residual /
                       std::sqrt(static_cast<double>(order()));
  for (Index k = 0; k < order(); ++k) {
    const double least = coupled.contains(k) ? noise : Range::epsilon * Range::epsilon * noise;
    if (pencil() != nullptr && largest_part(values[k]) <= least) values[k] = 0;
    values[k] = times_power_of_two(values[k], -parts_.exponent);
  }
  take_inner_spectrum(call.comm, std::move(values));
}

template <class S>
void ReducedMatrix<S>::take_inner_spectrum(const Communicator& comm, std::vector<Complex> values) {
  inner_spectrum_ = std::move(values);
  spectrum_.clear();
  inner_positions_.clear();
  comm.agree([&] {
    for (Index k = 0; k < order(); ++k) {
      const Complex inner = inner_spectrum_[k];
      if (pencil() != nullptr && inner == 0.0) continue;
      spectrum_.push_back(pencil() != nullptr ? pencil()->value_of(inner) : inner);
      inner_positions_.push_back(k);
      require(is_finite(spectrum_.back()), "an eigenvalue is beyond the range of double");
    }
  });
  if (pencil() != nullptr) comm.broadcast(std::span(spectrum_), 0);  // Divisions may differ.
}

template <class S>
void ReducedMatrix<S>::take_spectrum(const Communicator& comm, std::span<const Complex> values) {
  inner_spectrum_.clear();
  comm.agree([&] { spectrum_.assign(values.begin(), values.end()); });
}

template <class S>
void ReducedMatrix<S>::declare_infinite(const Communicator& comm, std::span<const Index> indices) {
  std::vector<Complex> values = std::move(inner_spectrum_);
  for (const Index k : indices) {
    std::fill_n(&values[inner_positions_[k]], columns_of<S>(spectrum_[k]), 0);
  }
  take_inner_spectrum(comm, std::move(values));
}

/// A value that came from H goes back without the rounding errors of a pencil's transformation.
template <class S>
std::vector<Complex> ReducedMatrix<S>::inner_values(const Communicator& comm,
                                                    const Eigenpairs<S>& pairs) const {
  std::vector<Complex> values = comm.zeros<Complex>(pairs.count());
  for (Index l = 0; l < pairs.count(); ++l) {
    values[l] = has_own_spectrum() ? inner_spectrum_[inner_positions_[pairs.findings[l].position]]
                                   : inner_value(pairs.values[l]);
  }
  return values;
}

/// The infinite eigenvalues of a pencil lie at 0, so no distance counts beyond that.
template <class S>
double ReducedMatrix<S>::distance_in_h(double distance, Complex inner) const {
  if (pencil() != nullptr)
    distance = std::min(pencil()->inverted_distance(distance, inner), std::abs(inner));
  return times_power_of_two(distance, parts_.exponent);
}

template <class S>
double ReducedMatrix<S>::distance_from_h(double distance, Complex inner) const {
  distance = times_power_of_two(distance, -parts_.exponent);
  return pencil() != nullptr ? pencil()->distance_of(distance, inner) : distance;
}

template <class S>
Sweeps<S> ReducedMatrix<S>::sweeps(Call& call, std::span<const Complex> shifts,
                                   const PackedVectors<S>& like, Side side, bool watched) const {
  std::vector<Complex> inner = call.comm.zeros<Complex>(std::ssize(shifts));
  std::ranges::transform(shifts, inner.begin(), [&](Complex shift) { return inner_value(shift); });
  const auto a_exponent =
      pencil() != nullptr ? std::optional(pencil()->a_exponent()) : std::nullopt;
  return {call, parts_.matrix, parts_.exponent, inner, like, side, watched, a_exponent};
}

template <class S>
void ReducedMatrix<S>::iterate(Call& call, Eigenpairs<S>& pairs, Side sides, bool watched) const {
  const Communicator& comm = call.comm;
  const Share& share = pairs.share;
  const std::vector<Complex> inner = inner_values(comm, pairs);
  Sweeps<S> h(call, parts_.matrix, parts_.exponent, inner, pairs.of(each_of(sides).front()), sides,
              watched);
  EigenvectorOptions options{.target_residual = parts_.target_residual, .second_solve = true};
  std::vector<Index> positions;
  std::vector<double> gaps;
  std::vector<VectorReport> reports;
  std::optional<InverseIteration> iteration;
  comm.agree([&] {
    for (Index l = 0; l < pairs.count(); ++l) {
      if (has_own_spectrum()) positions.push_back(inner_positions_[pairs.findings[l].position]);
      gaps.push_back(distance_in_h(pairs.findings[l].gap, inner[l]));
    }
    options.positions = positions;
    reports.resize(share.count);
    iteration.emplace(comm, h.sweeper(), h.values(), gaps, share, options);
  });
  for (const Side side : each_of(sides)) {
    h.run([&] { iteration->run(side, sides, pairs.vectors[side].local(), reports); });
    for (Index own = 0; own < share.count; ++own) {
      Finding& finding = pairs.findings[share.first + own];
      const ErrorSample sample = iteration->sample(own);
      finding.reports[side] = reports[own];
      const Complex value = inner[share.first + own];
      finding.drift = std::max(finding.drift, distance_from_h(sample.drift, value));
      finding.error = std::max(finding.error, distance_from_h(sample.rough_error, value));
    }
  }
  pairs.publish(comm);
  comm.agree([&] { h.sweeper().progress().finish(); });
}

template <class S>
void ReducedMatrix<S>::find_eigenspaces(Call& call, Eigenpairs<S>& pairs,
                                        std::span<const Standing> standings,
                                        bool has_starts) const {
  const Side first_side = each_of(pairs.side).front();
  if (has_starts) to_h(call, op_of(first_side), pairs.of(first_side));
  const std::vector<Complex> inner = inner_values(call.comm, pairs);
  std::vector<Standing> scaled;
  Report report;
  BySide<MatrixView<S>> own;
  call.comm.agree([&] {
    for (const auto& [cluster, radius, error, gap] : standings) {
      const Complex value = inner[cluster.first];
      scaled.push_back({cluster, distance_in_h(radius, value), distance_in_h(error, value),
                        distance_in_h(gap, value)});
    }
    for (const Side side : each_of(pairs.side)) {
      own[side] = pairs.vectors[side].local();
      reports_of(report, side).resize(pairs.count());
    }
  });
  NearSplits splits;
  if (!has_starts) {
    splits = find_near_splits(call.comm, parts_.matrix, tolerances.eigenspaces.near_split,
                              call.threads_for_matrix(order()).count());
  }
  Sweeps<S> h(call, parts_.matrix, parts_.exponent, inner, pairs.of(first_side), pairs.side, false);
  const EigenvectorOptions options{.target_residual = parts_.target_residual};
  Eigenspaces(call.comm, call.stop, h.sweeper(), !is_complex<S>, h.values(), scaled, pairs.share,
              pairs.side, options, pencil() != nullptr ? tolerances.pencils.leniency : 1)
      .run(own, report, has_starts ? nullptr : &splits);
  for (const Side side : each_of(pairs.side)) {
    for (Index l = 0; l < pairs.count(); ++l) {
      pairs.findings[l].reports[side].solves += reports_of(report, side)[l].solves;
    }
  }
  pairs.publish(call.comm);
  pairs.clusters = std::move(report.clusters);
}

template <class S>
void ReducedMatrix<S>::finish_vectors(Call& call, Eigenpairs<S>& pairs, Side sides) const {
  for (const Side side : each_of(sides)) {
    from_h(call, op_of(side), pairs.of(side));
    const ThreadLease threads = call.threads_for_vectors(order(), pairs.vectors[side].cols());
    pairs.of(side).for_each_own(threads.count(),
                                [&](Index /*l*/, VectorRef<double> x, Index /*thread*/) {
                                  const double length = two_norm(x, order());
                                  if (length > 0)
                                    normalize(x, order(), length, Normalization::two_norm);
                                });
  }
}

template <class S>
void ReducedMatrix<S>::to_h(Call& call, Op op, const PackedVectors<S>& vectors,
                            std::span<Index> exponents) const {
  const ThreadLease threads = call.threads_for_vectors(order(), vectors.matrix.cols());
  if (pencil() != nullptr) {
    const Equilibration& scaling = pencil()->choice().scaling;
    scale_vectors(call.stage(threads), vectors, exponents,
                  op == Op::plain ? scaling.rows : scaling.columns);
    if (op == Op::plain) pencil()->factors().solve(call.stage(threads), op, vectors.matrix);
  }
  balance_vectors(
      call.stage(threads), vectors, exponents,
      [&](VectorRef<double> x, double* scratch) { return parts_.balancing.apply(op, x, scratch); });
  parts_.form.multiply_by_q(call.stage(threads), Op::adjoint, parts_.matrix, vectors.matrix);
}

template <class S>
void ReducedMatrix<S>::from_h(Call& call, Op op, const PackedVectors<S>& vectors,
                              std::span<Index> exponents) const {
  const ThreadLease threads = call.threads_for_vectors(order(), vectors.matrix.cols());
  parts_.form.multiply_by_q(call.stage(threads), Op::plain, parts_.matrix, vectors.matrix);
  if (exponents.empty() && is_unitary() && !parts_.balancing.permutes()) return;
  balance_vectors(
      call.stage(threads), vectors, exponents,
      [&](VectorRef<double> x, double* scratch) { return parts_.balancing.undo(op, x, scratch); });
  if (pencil() == nullptr) return;
  if (op == Op::adjoint) pencil()->factors().solve(call.stage(threads), op, vectors.matrix);
  const Equilibration& scaling = pencil()->choice().scaling;
  scale_vectors(call.stage(threads), vectors, exponents,
                op == Op::plain ? scaling.columns : scaling.rows);
}

template decltype(find_similarity<double>) find_similarity<double>;
template decltype(find_similarity<Complex>) find_similarity<Complex>;
template class ReducedMatrix<double>;
template class ReducedMatrix<Complex>;

}  // namespace phsein::detail
