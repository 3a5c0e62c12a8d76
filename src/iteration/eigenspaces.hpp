// Orthonormal bases for the eigenspaces of clusters. docs/algorithm.md describes the steps.
#pragma once

#include "base/powers_of_two.hpp"
#include "iteration/cluster_vectors.hpp"
#include "matrix/near_splits.hpp"
#include "matrix/stop_request.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

class Eigenspaces {
 public:
  enum class Starts { single_vectors, random };

  /// Collective. Allocates all that `run` needs. The arguments must outlive this object.
  Eigenspaces(const Communicator& comm, StopRequest& stop, Sweeper& sweeper, bool is_real_matrix,
              std::span<const Complex> eigenvalues, std::span<const ClusterExtent> clusters,
              const Share& share, Side side, const EigenvectorOptions& options);

  /// Collective. Replaces this rank's vectors, and their reports, in each cluster that gets a
  /// basis. A caller that checks the bases itself takes those that miss by a factor <= `leniency`.
  template <class S>
  void run(const BySide<MatrixView<S>>& vectors, Report& report, Starts starts,
           const NearSplits& splits = {}, double leniency = 1) {
    const auto keep_better = [&](Route route, int solves) {
      vectors_.for_each_member_on_threads([&](const Member& member) {
        if (!(scores_[member.group] <= std::min(leniency, best_scores_[member.group]))) return;
        for (const Side one_side : each_of(side_)) {
          vectors_.store(one_side, member, vectors[one_side], options_.normalization);
          VectorReport& own = reports_of(report, one_side)[member.index];
          own = {true, own.solves + solves, reported_residual(one_side, member), route};
        }
      });
      std::ranges::transform(scores_, best_scores_, best_scores_.begin(), std::ranges::min);
    };
    if (cut_at(splits)) keep_better(Route::diagonal_blocks, limits.solves[0]);
    for (int attempt = 0; attempt < std::ssize(limits.solves) && prepare(attempt); ++attempt) {
      if (starts == Starts::single_vectors) vectors_.load(first_side(), vectors[first_side()]);
      iterate(attempt, starts);
      keep_better(Route::subspace_iteration, limits.solves.at(attempt));
    }
  }

  /// Collective. The clusters after a run from single vectors. One that has got no basis is
  /// defective if those were nearly dependent, and else its members are just close neighbours.
  void describe(std::span<Cluster> clusters);

 private:
  using Member = ClusterVectors::Member;
  static constexpr Tolerances::Eigenspaces limits = tolerances.eigenspaces;

  struct Attempt {
    Complex centre;
    Complex shift;
    double unit = 0;  ///< The cluster's own, relative to ||H||.
    bool is_near = false;
  };

  enum class Solving { plain, turns_near_ones, only_leaders };

  Side first_side() const { return side_ == Side::left ? Side::left : Side::right; }
  double relative(double distance) const {
    return times_power_of_two(distance, summary_.exponent) / summary_.norm;
  }
  bool prepare(int attempt);
  double unit_of(const ClusterExtent& cluster) const;
  double acceptable_residual(double unit) const;
  bool cut_at(const NearSplits& splits);
  void iterate(int attempt, Starts starts);
  void solve_and_orthonormalize();
  void find_left_basis(int attempt);
  void score();
  void solve(Side one_side, Solving how = Solving::plain);
  double residual_of(Side one_side, const Member& member) const;
  double reported_residual(Side one_side, const Member& member) const;

  const Communicator& comm_;
  StopRequest& stop_;
  Sweeper& sweeper_;
  const MatrixSummary& summary_;
  Side side_;
  const EigenvectorOptions& options_;
  std::span<const ClusterExtent> clusters_;
  ClusterVectors vectors_;
  // These have an entry for each group of vectors_.
  std::vector<Attempt> attempts_;
  std::vector<double> nearness_;  ///< 1 if the shift must stand near from the start.
  std::vector<double> scores_;    ///< The largest residual, over the largest that we accept.
  std::vector<double> best_scores_;
  std::vector<double> dependence_;         ///< 1 if the single vectors are nearly dependent.
  BySide<std::vector<double>> residuals_;  ///< For each eigenvalue whose vector this rank holds.
  std::vector<System> systems_;
  std::vector<System*> pending_;
  Index first_own_;
};

}  // namespace phsein::detail
