#include "driver/reduced/reduced_matrix.hpp"

#include "distributed/share.hpp"
#include "iteration/eigenspaces.hpp"
#include "iteration/inverse_iteration.hpp"

namespace phsein::detail {

template <class S>
Spectrum ReducedMatrix<S>::eigenvalues_of_c(Call& call, const Options& options) const {
  Spectrum spectrum = spectrum_of(call.stage(call.threads_for_matrix(order())), call.stop,
                                  parts_.matrix.as_const(), parts_.balancing.coupled(), options);
  for (Complex& mu : spectrum.values) {
    // A pencil's mu can be zero only by rounding.
    if (mu == 0.0 && !transform().is_identity())
      mu = parts_.target_residual / static_cast<double>(order());
    mu = times_power_of_two(mu, -parts_.exponent);
  }
  return spectrum;
}

template <class S>
void ReducedMatrix<S>::take_spectrum_of_c(const Communicator& comm, Spectrum of_c) {
  spectrum_of_c_ = std::move(of_c.values);
  method_ = of_c.method;
  spectrum_.clear();
  positions_in_c_.clear();
  comm.agree([&] {
    for (Index k = 0; k < order(); ++k) {
      if (spectrum_of_c_[k] == 0.0 && !transform().is_identity()) continue;
      spectrum_.push_back(transform().value_of(spectrum_of_c_[k]));
      positions_in_c_.push_back(k);
    }
  });
  comm.broadcast(std::span(spectrum_), 0);  // Divisions may differ.
}

template <class S>
void ReducedMatrix<S>::take_spectrum(const Communicator& comm, std::span<const Complex> values) {
  comm.agree([&] { spectrum_.assign(values.begin(), values.end()); });
}

template <class S>
Eigenpairs<S> ReducedMatrix<S>::with_nearest_values(Call& call, Eigenpairs<S> pairs) const {
  call.clock.begin(Phase::eigenvalues);
  // QR suits a matrix that is so far from normal, and the first reduction may have asked for it.
  std::vector<Complex> free =
      eigenvalues_of_c(call, {.eigenvalue_method = EigenvalueMethod::qr}).values;
  for (Complex& mu : free) mu = transform().value_of(mu);
  for (Index l = 0; l < pairs.count(); ++l) {
    // A real value must stay real, and a pair a pair. Near the axis an eigenvalue can be either.
    const Complex old = pairs.values[l];
    const double unit = unit_at(old);
    const auto distance = [&](Complex z) {
      const bool fits =
          is_complex<S> || (is_pair<S>(old) ? z.imag() >= 0 : std::abs(z.imag()) <= unit);
      return fits ? std::abs(z - old) : HUGE_VAL;
    };
    Complex& nearest = *std::ranges::min_element(free, {}, distance);
    if (!is_finite(distance(nearest))) continue;
    Complex& value = pairs.values[l] = std::exchange(nearest, HUGE_VAL);
    if (!is_complex<S>)
      value.imag(is_pair<S>(old) ? std::max(value.imag(), Range::least_normal) : 0);
  }
  pairs.publish(call.comm);
  return pairs;
}

/// A value that came from H goes back without the rounding errors of the transform.
template <class S>
std::vector<Complex> ReducedMatrix<S>::mu_of(const Communicator& comm,
                                             const Eigenpairs<S>& pairs) const {
  if (!has_own_spectrum()) return mu_of(comm, pairs.values);
  return tabulate(comm, pairs.count(), [&](Index l) {
    return spectrum_of_c_[positions_in_c_[pairs.findings[l].position]];
  });
}

template <class S>
void ReducedMatrix<S>::iterate(Call& call, Eigenpairs<S>& pairs, Side sides, Watch watch) const {
  if (pairs.count() == 0) return;
  const Communicator& comm = call.comm;
  const Share& share = pairs.share;
  const std::vector<Complex> mu = mu_of(comm, pairs);
  const std::vector<Index> positions =
      tabulate(comm, has_own_spectrum() ? pairs.count() : 0,
               [&](Index l) { return positions_in_c_[pairs.findings[l].position]; });
  const std::vector<double> gaps = tabulate(
      comm, pairs.count(), [&](Index l) { return distance_in_h(pairs.findings[l].gap, mu[l]); });
  const EigenvectorOptions options{
      .positions = positions, .target_residual = parts_.target_residual, .second_solve = true};
  std::vector<VectorReport> reports = comm.zeros<VectorReport>(share.count);
  Sweeps<S> h(call, parts_, mu, pairs.vectors[each_of(sides).front()], sides, watch);
  std::optional<InverseIteration> iteration;
  comm.agree([&] { iteration.emplace(comm, h.sweeper(), h.shifts(), gaps, share, options); });
  for (const Side side : each_of(sides)) {
    h.run([&] { iteration->run(side, sides, pairs.vectors[side].matrix.local(), reports); });
    for (Index l = share.first; l < share.first + share.count; ++l) {
      const ErrorSample sample = iteration->sample(l - share.first);
      ErrorSample& worst = pairs.findings[l].errors.of_solves;
      worst = {std::max(worst.drift, distance_from_h(sample.drift, mu[l])),
               std::max(worst.rough_error, distance_from_h(sample.rough_error, mu[l])),
               sample.condition};
      pairs.findings[l].reports[side] = reports[l - share.first];
    }
  }
  pairs.publish(comm);
  h.finish_progress();
}

template <class S>
void ReducedMatrix<S>::find_eigenspaces(Call& call, Eigenpairs<S>& pairs,
                                        std::vector<ClusterExtent> clusters) const {
  const std::vector<Complex> mu = mu_of(call.comm, pairs);
  for (ClusterExtent& cluster : clusters) {
    for (double* distance : {&cluster.radius, &cluster.error, &cluster.gap})
      *distance = distance_in_h(*distance, mu[cluster.first]);
  }
  using Starts = Eigenspaces::Starts;
  Starts starts = Starts::single_vectors;
  NearSplits splits;
  if (std::ranges::any_of(pairs.findings, [](const Finding& finding) {
        return finding.errors.sampled.has_value();
      })) {
    starts = Starts::random;
    splits = find_near_splits(call.comm, parts_.matrix, tolerances.eigenspaces.near_split,
                              call.threads_for_matrix(order()).count());
  } else {
    to_h(call, op_of(pairs.first_side()), pairs.vectors[pairs.first_side()]);
  }
  Report report;
  BySide<MatrixView<S>> own;
  for (const Side side : each_of(pairs.side)) {
    own[side] = pairs.vectors[side].matrix.local();
    reports_of(report, side) = tabulate(call.comm, pairs.count(), [&](Index l) {
      return VectorReport{.solves = pairs.findings[l].reports[side].solves};
    });
  }
  Sweeps<S> h(call, parts_, mu, pairs.vectors[pairs.first_side()], pairs.side);
  const EigenvectorOptions options{.target_residual = parts_.target_residual};
  Eigenspaces(call.comm, call.stop, h.sweeper(), !is_complex<S>, h.shifts(), clusters, pairs.share,
              pairs.side, options)
      .run(own, report, starts, splits, tolerances.eigenspaces.leniency);
  for (const Side side : each_of(pairs.side)) {
    for (Index l = 0; l < pairs.count(); ++l)
      pairs.findings[l].reports[side] = reports_of(report, side)[l];
  }
  pairs.publish(call.comm);
}

/// With x = (H - z I)^-1 b and y = (H - z I)^-H x, ||x|| / ||y|| is a sharp bound on sigma_min.
template <class S>
std::vector<char> ReducedMatrix<S>::in_pseudospectrum(Call& call,
                                                      std::span<const Complex> points) const {
  if (points.empty()) return {};
  const Communicator& comm = call.comm;
  const Index n = order();
  VectorBlock<S> x(comm, n, points, share_of_eigenvalues<S>(points, comm.rank(), comm.size()));
  std::vector<ShiftReport> reports = comm.zeros<ShiftReport>(x.count());
  std::vector<char> is_inside = comm.zeros<char>(x.count());
  Sweeps<S> h(call, parts_, mu_of(comm, points), x, Side::both);
  x.for_each_own(1, [&](Index l, VectorRef<double> b) { fill_pseudo_random(b, 0, n, l, 0); });
  for (const Op op : {Op::plain, Op::adjoint}) {
    x.for_each_own(1, [&](Index /*l*/, VectorRef<double> b) { normalize(b, n); });
    std::ranges::fill(x.exponents, parts_.exponent + h.sweeper().summary().exponent);
    h.solve(op, x, reports);
  }
  const double bound = tolerances.clusters.pseudospectrum * std::sqrt(static_cast<double>(n)) *
                       Range::epsilon * h.sweeper().summary().norm;
  x.for_each_own(1, [&](Index l, VectorRef<double> y) {
    is_inside[l] =
        reports[l].singular || times_power_of_two(1.0, x.exponents[l]) <= bound * two_norm(y, n)
            ? 1
            : 0;
  });
  comm.merge(std::as_writable_bytes(std::span(is_inside)));
  return is_inside;
}

template <class S>
void ReducedMatrix<S>::to_h(Call& call, Op op, VectorBlock<S>& vectors) const {
  const ThreadLease threads = call.threads_for(vectors);
  transform().map_right_hand_sides(call.stage(threads), op, vectors);
  vectors.transform_own(call.comm, threads.count(), [&](VectorRef<double> x, double* scratch) {
    return parts_.balancing.apply(op, x, scratch);
  });
  parts_.form.multiply_by_q(call.stage(threads), Op::adjoint, parts_.matrix, vectors.matrix);
}

template <class S>
void ReducedMatrix<S>::solve(Call& call, Op op, std::span<const Complex> shifts,
                             std::initializer_list<VectorBlock<S>*> blocks,
                             std::span<ShiftReport> reports, Watch watch) const {
  const std::vector<Complex> mu = mu_of(call.comm, shifts);
  Sweeps<S> h(call, parts_, mu, **blocks.begin(), side_of(op), watch);
  for (VectorBlock<S>* vectors : blocks) {
    h.solve(op, *vectors, reports);
    transform().times_mu({call.comm, h.sweeper().threads()}, op, mu, *vectors);
  }
  h.finish_progress();
}

template <class S>
void ReducedMatrix<S>::from_h(Call& call, Op op, VectorBlock<S>& vectors) const {
  const ThreadLease threads = call.threads_for(vectors);
  parts_.form.multiply_by_q(call.stage(threads), Op::plain, parts_.matrix, vectors.matrix);
  vectors.transform_own(call.comm, threads.count(), [&](VectorRef<double> x, double* scratch) {
    return parts_.balancing.undo(op, x, scratch);
  });
  transform().map_solutions(call.stage(threads), op, vectors);
}

template class ReducedMatrix<double>;
template class ReducedMatrix<Complex>;

}  // namespace phsein::detail
