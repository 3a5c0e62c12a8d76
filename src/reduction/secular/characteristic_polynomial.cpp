#include "reduction/secular/characteristic_polynomial.hpp"

#include "distributed/cost_model.hpp"
#include "reduction/secular/precise_sweep.hpp"

namespace phsein::detail {
namespace {

/// Room for a rank's share of n points, in whole strips of so many systems. A strip of real systems
/// fits where a complex one does, and the two kinds fill no strip together.
template <class S>
SystemCounts most_systems(Index n, int ranks, Index lanes) {
  const Index strips = divided_up(parts_of<S> * n, 4 * lanes) + (is_complex<S> ? 0 : 1);
  return {0, divided_up(strips, ranks) * lanes};
}

}  // namespace

template <class S>
CharacteristicPolynomial::CharacteristicPolynomial(const SecularContext& context,
                                                   const DistributedMatrix<const S>& h,
                                                   Index most_points)
    : context_(context),
      options_{.sweep = context.sweep},
      lanes_(context.comm.max(selected_kernels<S>().lanes)) {
  const Communicator& comm = context.comm;
  comm.agree([&] {
    options_.progress = [&context](double share) { context.report(share); };
    sweep_precisely_ = [this, h](std::span<Determinant> determinants) {
      find_precise_determinants(context_, h, sweeper_->summary().exponent, determinants);
    };
  });
  if (context.stop != nullptr) context.stop->replace(options_.should_stop);
  const SystemCounts counts = most_systems<S>(most_points, comm.size(), lanes_);
  const Workload workload{counts, comm.size() * counts.columns(), Side::right, context.threads};
  sweeper_ = &matrix_.emplace<SweptMatrix<S>>(comm, h, workload, options_).sweeper();
  const MatrixSummary& summary = sweeper_->summary();
  scale_.exponent = summary.exponent - exponent_of(summary.norm);
  scale_.norm = times_power_of_two(summary.norm, -exponent_of(summary.norm));
  comm.broadcast(std::span(&scale_, 1), 0);  // The ranks' sums may differ.
}

/// A system has two points of one kind. The ranks get whole strips, since a part takes just as
/// long.
std::vector<System> CharacteristicPolynomial::own_systems(
    std::span<Determinant> determinants) const {
  std::array<std::vector<System>, 2> by_kind;
  for (Determinant& determinant : determinants) {
    const bool is_complex = !is_real() || determinant.point.imag() != 0;
    std::vector<System>& systems = by_kind.at(is_complex ? 1 : 0);
    if (systems.empty() || systems.back().determinants[1] != systems.back().determinants[0])
      systems.push_back(
          {.is_complex = is_complex, .end = degree(), .determinants = {&determinant}});
    systems.back().determinants[1] = &determinant;
  }
  const auto& [real, complex] = by_kind;
  const Index real_strips = divided_up(std::ssize(real), 2 * lanes_);
  const Share share =
      share_of_count(real_strips + divided_up(std::ssize(complex), lanes_), context_.comm);
  const auto is_own = [&](Index strip) {
    return strip >= share.first && strip < share.first + share.count;
  };
  std::vector<System> own;
  for (Index l = 0; l < std::ssize(real); ++l) {
    if (is_own(l / (2 * lanes_))) own.push_back(real[l]);
  }
  for (Index l = 0; l < std::ssize(complex); ++l) {
    if (is_own(real_strips + l / lanes_)) own.push_back(complex[l]);
  }
  return own;
}

void CharacteristicPolynomial::sweep(std::span<Determinant> determinants, ProgressSpan span) {
  std::vector<System> systems;
  std::vector<System*> own;
  context_.comm.agree([&] {
    systems = own_systems(determinants);
    for (System& system : systems) own.push_back(&system);
  });
  const auto solve = [&] { sweeper_->solve(Op::plain, own, span, Pass::determinants); };
  context_.stop != nullptr ? context_.stop->run(sweeper_->is_collective(), solve) : solve();
}

std::vector<ScaledComplex> CharacteristicPolynomial::at(std::span<const Complex> points,
                                                        Precision precision, ProgressSpan span) {
  const Communicator& comm = context_.comm;
  const Index to_swept = sweeper_->summary().exponent - exponent();
  std::vector<Determinant> determinants = tabulate(comm, std::ssize(points), [&](Index l) {
    return Determinant{times_power_of_two(points[l], to_swept), {}};
  });
  precision == Precision::working ? sweep(determinants, span) : sweep_precisely_(determinants);
  std::vector<ScaledComplex> values =
      tabulate(comm, std::ssize(points), [&](Index l) { return determinants[l].value; });
  comm.merge(std::as_writable_bytes(std::span(values)));
  for (auto& [mantissa, exponent] : values) {
    if (degree() % 2 != 0) mantissa = -mantissa;
    exponent -= to_swept * degree();
  }
  return values;
}

template <class S>
double CharacteristicPolynomial::words(Index n, int ranks, int threads) {
  const Index lanes = selected_kernels<S>().lanes;
  const SystemCounts counts = most_systems<S>(n, ranks, lanes);
  if (ranks == 1) {
    const Plan plan = make_plan(choose_tiling(n, {}), counts, threads, false, {});
    return static_cast<double>(plan.bytes()) / sizeof(double);
  }
  const SweepDemand demand{
      parts_of<S>, ranks * counts.columns(), counts.columns(), counts.columns(), lanes, threads,
      true};
  return static_cast<double>(sweep_words<S>(n, ranks, demand, {}, parts_of<S> * n * n / ranks / 2));
}

template CharacteristicPolynomial::CharacteristicPolynomial(const SecularContext&,
                                                            const DistributedMatrix<const double>&,
                                                            Index);
template CharacteristicPolynomial::CharacteristicPolynomial(const SecularContext&,
                                                            const DistributedMatrix<const Complex>&,
                                                            Index);
template double CharacteristicPolynomial::words<double>(Index, int, int);
template double CharacteristicPolynomial::words<Complex>(Index, int, int);

}  // namespace phsein::detail
