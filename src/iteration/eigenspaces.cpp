#include "iteration/eigenspaces.hpp"

#include "base/tolerances.hpp"

namespace phsein::detail {
namespace {

constexpr Tolerances::Eigenspaces limits = tolerances.eigenspaces;
constexpr auto with_residuals = ClusterVectors::Rows::with_residuals;

}  // namespace

Eigenspaces::Eigenspaces(const Communicator& comm, StopRequest& stop, Sweeper& sweeper,
                         bool is_real_matrix, std::span<const Complex> eigenvalues,
                         std::span<const Standing> standings, const Share& share, Side side,
                         const EigenvectorOptions& options, double leniency)
    : comm_(comm),
      stop_(stop),
      sweeper_(sweeper),
      summary_(sweeper.summary()),
      side_(side),
      options_(options),
      leniency_(leniency),
      standings_(standings),
      first_own_(share.first) {
  comm.agree([&] {
    for (const Standing& standing : standings_) clusters_.push_back(standing.cluster);
  });
  vectors_.emplace(comm, stop.should_stop(), summary_.n, is_real_matrix, eigenvalues,
                   std::span(clusters_).first(options.eigenspaces ? clusters_.size() : 0), share,
                   side, sweeper.threads());
  const std::size_t groups = vectors_->groups().size();
  if (groups == 0) return;
  comm.agree([&] {
    attempts_.resize(groups);
    first_residuals_.resize(groups);
    scores_.assign(groups, limits.hopeless_score);
    for (const Side one_side : each_of(side)) residuals_[one_side].resize(share.count);
    systems_.resize(share.count);
    pending_.reserve(share.count);
    for (const ClusterVectors::Group& group : vectors_->groups()) {
      const Standing& standing = standings_[group.indices.front()];
      nearness_.push_back(relative(standing.gap) < limits.least_gap * unit_of(standing) ? 1 : 0);
    }
  });
  comm.max(nearness_);
}

/// Chooses the groups and the shifts of an attempt. Returns false if there are none.
bool Eigenspaces::prepare(int attempt) {
  bool any = false;
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    ClusterVectors::Group& group = vectors_->groups()[g];
    group.is_active = scores_[g] > 1 && (attempt == 0 || scores_[g] < limits.hopeless_score);
    if (!group.is_active) continue;
    any = true;
    const Standing& standing = standings_[group.indices.front()];
    const Complex first = vectors_->eigenvalue(group.indices.front());
    const Complex centre = group.is_complex ? first : first.real();
    const double unit = unit_of(standing);
    const bool is_near = attempt > 0 || nearness_[g] > 0;
    const double distance = times_power_of_two(
        std::max((is_near ? 1 : limits.far_shift) * unit, 3 * relative(standing.radius)) *
            summary_.norm,
        -summary_.exponent);
    // Towards zero the shift cannot overflow.
    attempts_[g] = {centre, centre - std::copysign(distance, first.real()), unit, is_near};
  }
  return any;
}

/// On a stiff matrix the matrix's own unit would reach far beyond the cluster.
double Eigenspaces::unit_of(const Standing& standing) const {
  return std::clamp(relative(standing.own_unit()), Range::least_pivot,
                    residual_unit(summary_.n, 1));
}

/// The largest residual of a basis that we accept, relative to ||H||.
double Eigenspaces::acceptable_residual(double unit) const {
  // A small matrix needs more room, since its repeated eigenvalues differ by several units.
  const auto n = static_cast<double>(summary_.n);
  double acceptable = Range::epsilon * std::min(tolerances.acceptable_units / 2 * n, n + 30);
  if (options_.target_residual > 0) {
    const double target = times_power_of_two(options_.target_residual, summary_.exponent);
    acceptable = std::min(acceptable, tolerances.acceptable_units * (target / summary_.norm));
  }
  return leniency_ *
         std::max(std::min(acceptable, limits.acceptable_units * unit), Range::negligible);
}

/// Where H is block diagonal, each block's piece of an eigenvector is one too. So a single vector
/// gives a whole basis, and a weak coupling needs only one solve to mend it. Returns false if that
/// suits no cluster.
bool Eigenspaces::try_pieces(const NearSplits& splits) {
  prepare(0);
  bool any = false;
  for (ClusterVectors::Group& group : vectors_->groups()) {
    group.is_active = columns_in(group.panels) <= splits.blocks() &&
                      splits.coupling <= limits.most_coupling * standings_[group.indices[0]].gap;
    any = any || group.is_active;
  }
  if (!any) return false;
  vectors_->for_each_member([&](const Member& member) {
    if (!vectors_->leads(member)) return;
    VectorRef<double> x = vectors_->vector(first_side(), member);
    const ClusterVectors::Group& group = vectors_->groups()[member.group];
    // On all ranks alike the first column must be one start, whether its member is a pair or not.
    zero_outside(x, summary_.n, 0, 0);
    if (!group.is_complex) x.im = nullptr;
    fill_pseudo_random(x, 0, summary_.n, group.indices[0], 0);
  });
  for (int step = 0; step < limits.solves[0]; ++step) solve(first_side(), Solving::only_leaders);
  vectors_->cut_first_columns(first_side(), splits.borders);
  if (splits.coupling > 0) {
    solve(first_side());
    vectors_->orthonormalize(first_side(), limits.least_cosine, 0, with_residuals);
  }
  find_left_basis(0);
  score();
  return true;
}

/// The vectors of plain inverse iteration make good starts, and stay as they are if they are
/// orthonormal already. But they can be nearly dependent, and then one pass is not enough.
void Eigenspaces::tidy_starts() {
  vectors_->orthonormalize(first_side(), limits.least_start, 0);
  vectors_->orthonormalize(first_side(), limits.least_start, 1);
}

void Eigenspaces::make_starts() {
  vectors_->for_each_member_on_threads([&](const Member& member) {
    fill_pseudo_random(vectors_->vector(first_side(), member), 0, summary_.n, member.index, 0);
  });
}

void Eigenspaces::iterate(int attempt, bool has_starts) {
  const int solves = limits.solves.at(attempt);
  for (int step = 1; step < solves; ++step) {
    solve(first_side(), step % 2 == 1 ? Solving::turns_near_ones : Solving::plain);
    vectors_->orthonormalize(first_side(), limits.least_start, 1 + step);
  }
  solve(first_side());
  vectors_->orthonormalize(first_side(), limits.least_cosine, 1 + solves, with_residuals);
  // Gram-Schmidt sorts the directions by their growth, so single vectors get the largest residuals.
  if (!has_starts && attempt > 0) vectors_->mix(first_side());
  find_left_basis(attempt);
  score();
}

/// With both sides, solving from X gives P^H X for the spectral projector P. That is nearly paired
/// with X.
void Eigenspaces::find_left_basis(int attempt) {
  if (side_ != Side::both) return;
  vectors_->for_each_member_on_threads([&](const Member& member) {
    const VectorRef<double> x = vectors_->vector(Side::right, member);
    assign(vectors_->vector(Side::left, member), summary_.n, [&](Index i) { return x[i]; });
  });
  for (int step = 0; step < limits.solves.at(attempt); ++step) solve(Side::left);
  vectors_->pair_left_with_right(limits.least_cosine, with_residuals);
}

void Eigenspaces::score() {
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    const ClusterVectors::Group& group = vectors_->groups()[g];
    if (!group.is_active) continue;
    const bool is_sound = group.kept_here >= limits.least_after_solving && group.is_paired_here;
    scores_[g] = is_sound ? 0 : limits.hopeless_score / 2;
    first_residuals_[g] = group.kept_here > 0 ? 0 : 1;
  }
  vectors_->for_each_member_on_threads([&](const Member& member) {
    for (const Side one_side : each_of(side_)) {
      residuals_[one_side][member.index - first_own_] = residual_of(one_side, member);
    }
  });
  vectors_->for_each_member([&](const Member& member) {
    const Index g = member.group;
    for (const Side one_side : each_of(side_)) {
      const double residual = residuals_[one_side][member.index - first_own_];
      scores_[g] = std::max(scores_[g], residual / acceptable_residual(attempts_[g].unit));
      if (one_side == first_side()) first_residuals_[g] = std::max(first_residuals_[g], residual);
    }
  });
  comm_.max(scores_);
  comm_.max(first_residuals_);
}

/// Replaces each vector by its solution, with unit length. Its residual (H - centre I) x / ||H||
/// follows from the right-hand side. It also gets random terms of the size of the solver's rounding
/// errors, so that it shows when a later combination of vectors cancels and magnifies those.
///
/// Beside a neighbour the invariant subspace is ill-conditioned, and can have far larger residuals
/// than the best basis. Solving with the adjoint in turn leads to singular vectors, which are best.
void Eigenspaces::solve(Side one_side, Solving how) {
  const Index n = summary_.n;
  const auto takes_part = [&](const Member& member) {
    return how != Solving::only_leaders || vectors_->leads(member);
  };
  const auto system_of = [&](const Member& member) -> System& {
    return systems_[member.index - first_own_];
  };
  vectors_->for_each_member_on_threads([&](const Member& member) {
    if (!takes_part(member)) return;
    const VectorRef<double> x = vectors_->vector(one_side, member);
    const VectorRef<double> b = vectors_->residual(one_side, member);
    assign(b, n, [&](Index i) { return x[i]; });
    system_of(member) = {
        .shift = attempts_[member.group].shift,
        .is_complex = x.im != nullptr,
        .b = b,
        .x = x,
        .end = n,
        .min_pivot = attempts_[member.group].unit * summary_.norm / static_cast<double>(4 * n)};
  });
  for (const bool turned : {false, true}) {
    const auto belongs = [&](Index g) {
      return (how == Solving::turns_near_ones && attempts_[g].is_near) == turned;
    };
    bool any = false;
    for (Index g = 0; g < std::ssize(attempts_); ++g) {
      any = any || (vectors_->groups()[g].is_active && belongs(g));
    }
    if (!any) continue;
    pending_.clear();
    vectors_->for_each_member([&](const Member& member) {
      if (takes_part(member) && belongs(member.group)) pending_.push_back(&system_of(member));
    });
    const Op op = (one_side == Side::right) != turned ? Op::plain : Op::adjoint;
    stop_.run(sweeper_.is_collective(), [&] { sweeper_.solve(op, pending_, {1, 1}); });
  }
  vectors_->for_each_member_on_threads([&](const Member& member) {
    if (!takes_part(member)) return;
    const VectorRef<double> x = vectors_->vector(one_side, member);
    const VectorRef<double> r = vectors_->residual(one_side, member);
    const double length = std::max(two_norm(x, n), Range::negligible);
    const double weight = times_power_of_two(1 / length / summary_.norm,
                                             system_of(member).exponent + summary_.exponent);
    const Attempt& attempt = attempts_[member.group];
    const double offset = relative(attempt.shift.real() - attempt.centre.real());
    const double factor = 1 / length;
    assign(x, n, [&](Index i) { return x[i] * factor; });
    const double rounding = std::min(Range::epsilon, attempt.unit);
    assign(r, n, [&](Index i) {
      const double error = rounding * uniform(pseudo_random_bits(member.index, 1, i));
      return weight * r[i] + (offset + error) * x[i];
    });
  });
}

/// Against the member's own eigenvalue, and relative to ||H||.
double Eigenspaces::residual_of(Side one_side, const Member& member) const {
  const VectorRef<double> x = vectors_->vector(one_side, member);
  const VectorRef<double> r = vectors_->residual(one_side, member);
  Complex offset = attempts_[member.group].centre - vectors_->eigenvalue(member.index);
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
  const double residual = std::max(residuals_[one_side][member.index - first_own_], Range::epsilon);
  report.converged = true;
  report.residual = times_power_of_two(residual * summary_.norm, -summary_.exponent);
  for (int k = 0; k <= attempt; ++k) report.solves += limits.solves.at(k);
}

void Eigenspaces::hand_over(Report& report) {
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    if (scores_[g] <= 1) continue;
    const double distance = relative(std::abs(attempts_[g].shift - attempts_[g].centre));
    const bool are_distinct = first_residuals_[g] <= limits.distances_per_residual * distance;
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
