#include "iteration/eigenspaces.hpp"

namespace phsein::detail {

constexpr auto with_residuals = ClusterVectors::Rows::with_residuals;

Eigenspaces::Eigenspaces(const Communicator& comm, StopRequest& stop, Sweeper& sweeper,
                         bool is_real_matrix, std::span<const Complex> eigenvalues,
                         std::span<const ClusterExtent> clusters, const Share& share, Side side,
                         const EigenvectorOptions& options)
    : comm_(comm),
      stop_(stop),
      sweeper_(sweeper),
      summary_(sweeper.summary()),
      side_(side),
      options_(options),
      clusters_(clusters),
      vectors_(comm, stop.should_stop(), summary_.n, is_real_matrix, eigenvalues,
               clusters.first(options.eigenspaces ? clusters.size() : 0), share, side,
               sweeper.threads()),
      first_own_(share.first) {
  const std::size_t groups = vectors_.groups().size();
  if (groups == 0) return;
  comm.agree([&] {
    attempts_.resize(groups);
    dependence_.resize(groups);
    best_scores_ = scores_ = std::vector(groups, limits.hopeless_score);
    for (const Side one_side : each_of(side)) residuals_[one_side].resize(share.count);
    systems_.resize(share.count);
    pending_.reserve(share.count);
    for (const ClusterVectors::Group& group : vectors_.groups()) {
      const ClusterExtent& cluster = clusters_[group.indices.front()];
      nearness_.push_back(relative(cluster.gap) < limits.least_gap * unit_of(cluster) ? 1 : 0);
    }
  });
  comm.max(nearness_);
}

/// Chooses the groups and the shifts of an attempt. Returns false if there are none.
bool Eigenspaces::prepare(int attempt) {
  bool any = false;
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    ClusterVectors::Group& group = vectors_.groups()[g];
    group.is_active = scores_[g] > 1 && (attempt == 0 || scores_[g] < limits.hopeless_score);
    if (!group.is_active) continue;
    any = true;
    const ClusterExtent& cluster = clusters_[group.indices.front()];
    const Complex first = vectors_.eigenvalue(group.indices.front());
    const Complex centre = group.is_complex ? first : first.real();
    const double unit = unit_of(cluster);
    const bool is_near = attempt > 0 || nearness_[g] > 0;
    const double distance = times_power_of_two(
        std::max((is_near ? 1 : limits.far_shift) * unit, 3 * relative(cluster.radius)) *
            summary_.norm,
        -summary_.exponent);
    // Towards zero the shift cannot overflow.
    attempts_[g] = {centre, centre - std::copysign(distance, first.real()), unit, is_near};
  }
  return any;
}

/// On a stiff matrix the matrix's own unit would reach far beyond the cluster.
double Eigenspaces::unit_of(const ClusterExtent& cluster) const {
  return std::clamp(relative(cluster.own_unit()), Range::least_pivot, residual_unit(summary_.n, 1));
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
  return std::max(std::min(acceptable, limits.acceptable_units * unit), Range::negligible);
}

/// Where H is block diagonal, each block's piece of an eigenvector is one too. So a single vector
/// gives a whole basis, and a weak coupling needs only one solve to mend it. Returns false if that
/// suits no cluster.
bool Eigenspaces::cut_at(const NearSplits& splits) {
  if (splits.borders.empty()) return false;
  prepare(0);
  bool any = false;
  for (ClusterVectors::Group& group : vectors_.groups()) {
    group.is_active = columns_in(group.panels) <= splits.blocks() &&
                      splits.coupling <= limits.most_coupling * clusters_[group.indices[0]].gap;
    any = any || group.is_active;
  }
  if (!any) return false;
  vectors_.for_each_member([&](const Member& member) {
    if (!vectors_.leads(member)) return;
    VectorRef<double> x = vectors_.vector(first_side(), member);
    const ClusterVectors::Group& group = vectors_.groups()[member.group];
    // On all ranks alike the first column must be one start, whether its member is a pair or not.
    zero_outside(x, summary_.n, 0, 0);
    if (!group.is_complex) x.im = nullptr;
    fill_pseudo_random(x, 0, summary_.n, group.indices[0], 0);
  });
  for (int step = 0; step < limits.solves[0]; ++step) solve(first_side(), Solving::only_leaders);
  vectors_.cut_first_columns(first_side(), splits.borders);
  if (splits.coupling > 0) solve_and_orthonormalize();
  find_left_basis(0);
  score();
  return true;
}

void Eigenspaces::iterate(int attempt, Starts starts) {
  vectors_.for_each_member_on_threads([&](const Member& member) {
    const VectorRef<double> x = vectors_.vector(first_side(), member);
    if (starts == Starts::random) return fill_pseudo_random(x, 0, summary_.n, member.index, 0);
    scale(x, summary_.n, 1 / std::max(two_norm(x, summary_.n), Range::negligible));
  });
  // Single vectors stay as they are if they are orthonormal. Nearly dependent ones need two passes.
  if (starts == Starts::single_vectors) {
    vectors_.orthonormalize(first_side(), limits.least_start, 1);
    vectors_.reorthonormalize(first_side());
    for (std::size_t g = 0; g < dependence_.size() && attempt == 0; ++g)
      dependence_[g] = vectors_.groups()[g].kept_here < tolerances.clusters.dependent ? 1 : 0;
  }
  const int solves = limits.solves.at(attempt);
  for (int step = 1; step < solves; ++step) {
    solve(first_side(), step % 2 == 1 ? Solving::turns_near_ones : Solving::plain);
    vectors_.orthonormalize(first_side(), limits.least_start, 1 + step);
  }
  solve_and_orthonormalize();
  find_left_basis(attempt);
  score();
}

void Eigenspaces::solve_and_orthonormalize() {
  solve(first_side());
  vectors_.orthonormalize(first_side(), limits.least_cosine, 0, with_residuals);
  const bool has_cancelled = std::ranges::any_of(vectors_.groups(), [](const auto& group) {
    return group.is_active && group.kept_here < limits.least_for_one_pass;
  });
  if (comm_.any(has_cancelled)) vectors_.reorthonormalize(first_side(), with_residuals);
}

/// With both sides, solving from X gives P^H X for the spectral projector P. That is nearly paired
/// with X.
void Eigenspaces::find_left_basis(int attempt) {
  if (side_ != Side::both) return;
  vectors_.for_each_member_on_threads([&](const Member& member) {
    copy_vector(vectors_.vector(Side::right, member), vectors_.vector(Side::left, member),
                summary_.n);
  });
  for (int step = 0; step < limits.solves.at(attempt); ++step) solve(Side::left);
  vectors_.pair_left_with_right(limits.least_cosine, with_residuals);
}

void Eigenspaces::score() {
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    const ClusterVectors::Group& group = vectors_.groups()[g];
    // Gram-Schmidt magnifies its own rounding errors by 1 / r_jj, which the residuals may not show.
    const bool is_sound =
        group.is_paired_here && group.kept_here >= std::min(limits.least_for_one_pass,
                                                            1.0 / static_cast<double>(summary_.n));
    if (group.is_active) scores_[g] = is_sound ? 0 : limits.hopeless_score / 2;
  }
  vectors_.for_each_member_on_threads([&](const Member& member) {
    for (const Side one_side : each_of(side_)) {
      residuals_[one_side][member.index - first_own_] = residual_of(one_side, member);
    }
  });
  vectors_.for_each_member([&](const Member& member) {
    const Index g = member.group;
    for (const Side one_side : each_of(side_)) {
      const double residual = residuals_[one_side][member.index - first_own_];
      scores_[g] = std::max(scores_[g], residual / acceptable_residual(attempts_[g].unit));
    }
  });
  comm_.max(scores_);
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
    return how != Solving::only_leaders || vectors_.leads(member);
  };
  const auto system_of = [&](const Member& member) -> System& {
    return systems_[member.index - first_own_];
  };
  vectors_.for_each_member_on_threads([&](const Member& member) {
    if (!takes_part(member)) return;
    const VectorRef<double> x = vectors_.vector(one_side, member);
    const VectorRef<double> b = vectors_.residual(one_side, member);
    copy_vector(x, b, n);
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
      any = any || (vectors_.groups()[g].is_active && belongs(g));
    }
    if (!any) continue;
    pending_.clear();
    vectors_.for_each_member([&](const Member& member) {
      if (takes_part(member) && belongs(member.group)) pending_.push_back(&system_of(member));
    });
    const Op op = (one_side == Side::right) != turned ? Op::plain : Op::adjoint;
    stop_.run(sweeper_.is_collective(), [&] { sweeper_.solve(op, pending_, {1, 1}); });
  }
  vectors_.for_each_member_on_threads([&](const Member& member) {
    if (!takes_part(member)) return;
    const VectorRef<double> x = vectors_.vector(one_side, member);
    const VectorRef<double> r = vectors_.residual(one_side, member);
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
  const VectorRef<double> x = vectors_.vector(one_side, member);
  const VectorRef<double> r = vectors_.residual(one_side, member);
  Complex offset = attempts_[member.group].centre - vectors_.eigenvalue(member.index);
  offset = times_power_of_two(offset, summary_.exponent) / summary_.norm;
  if (one_side == Side::left) offset = std::conj(offset);
  double squares = 0;
  for (Index i = 0; i < summary_.n; ++i) squares += squared_modulus(r[i] + times(offset, x[i]));
  const double length = two_norm(x, summary_.n);
  return length > 0 && is_finite(length + squares) ? std::sqrt(squares) / length : 1;
}

/// Rounding errors make a figure below eps ||H|| meaningless.
double Eigenspaces::reported_residual(Side one_side, const Member& member) const {
  const double residual = std::max(residuals_[one_side][member.index - first_own_], Range::epsilon);
  return times_power_of_two(residual * summary_.norm, -summary_.exponent);
}

void Eigenspaces::describe(std::span<Cluster> clusters) {
  std::ranges::transform(clusters_, clusters.begin(),
                         [](const Cluster& cluster) { return cluster; });
  if (!scores_.empty()) comm_.max(dependence_);
  for (std::size_t g = 0; g < scores_.size(); ++g) {
    if (best_scores_[g] <= 1) continue;
    for (const Index l : vectors_.groups()[g].indices) {
      clusters[l].defective = true;
      if (dependence_[g] == 0)
        clusters[l] = {.has_close_neighbour = true, .is_cut = clusters[l].is_cut};
    }
  }
}

}  // namespace phsein::detail
