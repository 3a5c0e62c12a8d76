#include "iteration/eigenspaces.hpp"

#include "base/powers_of_two.hpp"
#include "base/residual_bound.hpp"

namespace phsein::detail {
namespace {

/// A shift beside a cluster amplifies all of its directions alike. It stands this many units of
/// n eps ||H|| away. The second attempt stands nearer and solves more often, to shake off a
/// neighbour that is not in the cluster.
constexpr std::array<double, 2> shift_distances{100, 1};
constexpr std::array<int, 2> solves_per_attempt{2, 4};
/// A neighbour cannot cause a worse score than this, so a second attempt would be in vain.
constexpr double hopeless_score = 1e4;
/// A start that keeps less of its length is dependent on the others.
constexpr double least_start = 1e-8;
/// Within a full eigenspace a solve scales all directions by about the same factor.
constexpr double least_after_solving = 0.1;
/// A residual of up to this many times the cluster's radius only shows that its eigenvalues differ.
/// They then count as close neighbours, and not as one that is defective.
constexpr double radii_per_residual = 10;

}  // namespace

Eigenspaces::Eigenspaces(const Communicator& comm, StopRequest& stop, Sweeper& sweeper,
                         bool is_real_matrix, std::span<const Complex> eigenvalues,
                         const Share& share, Side side, const EigenvectorOptions& options)
    : comm_(comm),
      stop_(stop),
      sweeper_(sweeper),
      summary_(sweeper.summary()),
      side_(side),
      options_(options),
      standings_(find_clusters(comm, summary_, is_real_matrix, eigenvalues, options)) {
  comm.agree([&] {
    for (const Standing& standing : standings_) clusters_.push_back(standing.cluster);
  });
  vectors_.emplace(comm, stop.should_stop(), summary_.n, is_real_matrix, eigenvalues,
                   std::span(clusters_).first(options.eigenspaces ? clusters_.size() : 0), share,
                   side);
  const std::size_t groups = vectors_->groups().size();
  if (groups == 0) return;
  comm.agree([&] {
    shifts_.resize(groups);
    centres_.resize(groups);
    radii_.resize(groups);
    scores_.resize(groups);
    systems_.reserve(share.count);
    pending_.reserve(share.count);
  });
}

/// Chooses the groups and the shifts of an attempt. Returns false if there are none.
bool Eigenspaces::prepare(int attempt) {
  const double unit = residual_unit(summary_.n, summary_.norm);
  bool any = false;
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    ClusterVectors::Group& group = vectors_->groups()[g];
    group.is_active = attempt == 0 || (scores_[g] > 1 && scores_[g] < hopeless_score);
    any = any || group.is_active;
    const Complex first = vectors_->eigenvalue(group.indices.front());
    centres_[g] = group.is_complex ? first : first.real();
    double& radius = radii_[g] = 0;
    for (const Index l : group.indices) {
      radius = std::max(radius, std::abs(vectors_->eigenvalue(l) - centres_[g]));
    }
    const double distance = std::max(
        times_power_of_two(shift_distances.at(attempt) * unit, -summary_.exponent), 3 * radius);
    // Towards zero the shift cannot overflow.
    shifts_[g] = centres_[g] - std::copysign(distance, first.real());
  }
  return any;
}

/// The largest residual of a basis that we accept, relative to ||H||.
double Eigenspaces::acceptable_residual() const {
  // A small matrix needs more room, since its repeated eigenvalues differ by several units.
  const auto n = static_cast<double>(summary_.n);
  double acceptable = Range::epsilon * std::min(acceptable_units / 2 * n, n + 30);
  if (options_.target_residual > 0) {
    const double target = times_power_of_two(options_.target_residual, summary_.exponent);
    acceptable = std::min(acceptable, acceptable_units * (target / summary_.norm));
  }
  return std::max(acceptable, Range::negligible);
}

void Eigenspaces::iterate(int attempt) {
  const int solves = solves_per_attempt.at(attempt);
  // The vectors of plain inverse iteration make good starts, and stay as they are if they are
  // orthonormal already. But they can be nearly dependent, and then one pass is not enough.
  vectors_->orthonormalize(first_side(), least_start, 0);
  vectors_->orthonormalize(first_side(), least_start, 1);
  for (int step = 1; step <= solves; ++step) {
    solve(first_side());
    vectors_->orthonormalize(first_side(), step < solves ? least_start : least_after_solving,
                             1 + step);
  }
  if (side_ == Side::both) {
    // Solving from X gives P^H X for the spectral projector P, which is nearly paired with X.
    vectors_->for_each_member([&](const Member& member) {
      const VectorRef<double> x = vectors_->vector(Side::right, member);
      assign(vectors_->vector(Side::left, member), summary_.n, [&](Index i) { return x[i]; });
    });
    for (int step = 0; step < solves; ++step) solve(Side::left);
    vectors_->pair_left_with_right();
  }

  const double acceptable = acceptable_residual();
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    const ClusterVectors::Group& group = vectors_->groups()[g];
    if (group.is_active) scores_[g] = group.failed_here ? hopeless_score / 2 : 0;
  }
  vectors_->for_each_member([&](const Member& member) {
    for (const Side one_side : each_of(side_)) {
      const double score = residual_of(one_side, member) / acceptable;
      scores_[member.group] = std::max(scores_[member.group], score);
    }
  });
  comm_.max(scores_);
}

/// Replaces each vector by its solution, with unit length. Its residual (H - centre I) x / ||H||
/// follows from the right-hand side.
void Eigenspaces::solve(Side one_side) {
  const Index n = summary_.n;
  systems_.clear();
  pending_.clear();
  vectors_->for_each_member([&](const Member& member) {
    const VectorRef<double> x = vectors_->vector(one_side, member);
    const VectorRef<double> b = vectors_->residual(one_side, member);
    assign(b, n, [&](Index i) { return x[i]; });
    pending_.push_back(&systems_.emplace_back(
        System{.shift = shifts_[member.group],
               .is_complex = x.im != nullptr,
               .b = b,
               .x = x,
               .end = n,
               .min_pivot = std::max(Range::epsilon * summary_.norm / 4, Range::least_pivot)}));
  });
  stop_.run(sweeper_.is_collective(), [&] {
    sweeper_.solve(one_side == Side::right ? Op::plain : Op::adjoint, pending_, {1, 1});
  });
  const System* system = systems_.data();
  vectors_->for_each_member([&](const Member& member) {
    const VectorRef<double> x = vectors_->vector(one_side, member);
    const VectorRef<double> r = vectors_->residual(one_side, member);
    const double length = std::max(two_norm(x, n), Range::negligible);
    const double weight =
        times_power_of_two(1 / length / summary_.norm, system++->exponent + summary_.exponent);
    const Complex distance = shifts_[member.group] - centres_[member.group];
    const double offset = times_power_of_two(distance.real(), summary_.exponent) / summary_.norm;
    assign(x, n, [&](Index i) { return x[i] / length; });
    assign(r, n, [&](Index i) { return weight * r[i] + offset * x[i]; });
  });
}

/// Against the member's own eigenvalue, and relative to ||H||.
double Eigenspaces::residual_of(Side one_side, const Member& member) const {
  const VectorRef<double> x = vectors_->vector(one_side, member);
  const VectorRef<double> r = vectors_->residual(one_side, member);
  Complex offset = centres_[member.group] - vectors_->eigenvalue(member.index);
  offset = times_power_of_two(offset, summary_.exponent) / summary_.norm;
  if (one_side == Side::left) offset = std::conj(offset);
  double squares = 0;
  for (Index i = 0; i < summary_.n; ++i) squares += squared_modulus(r[i] + times(offset, x[i]));
  const double length = two_norm(x, summary_.n);
  return length > 0 && is_finite(length + squares) ? std::sqrt(squares) / length : 1;
}

void Eigenspaces::update_report(Side one_side, const Member& member, int attempt,
                                VectorReport& report) const {
  // Rounding errors make a smaller figure meaningless.
  const double residual = std::max(residual_of(one_side, member), Range::epsilon);
  report.converged = true;
  report.residual = times_power_of_two(residual * summary_.norm, -summary_.exponent);
  for (int k = 0; k <= attempt; ++k) report.solves += solves_per_attempt.at(k);
}

void Eigenspaces::hand_over(Report& report) {
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    if (scores_[g] <= 1) continue;
    const double radius = times_power_of_two(radii_[g], summary_.exponent) / summary_.norm;
    const bool are_distinct = scores_[g] * acceptable_residual() <= radii_per_residual * radius;
    for (const Index l : vectors_->groups()[g].indices) {
      clusters_[l].defective = true;
      if (are_distinct) clusters_[l] = {.has_close_neighbour = true};
    }
  }
  // The ranks' norms may differ by rounding.
  if (!scores_.empty()) comm_.broadcast(std::span(clusters_), 0);
  report.clusters = std::move(clusters_);
}

}  // namespace phsein::detail
