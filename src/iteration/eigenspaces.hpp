// Orthonormal bases for the eigenspaces of clusters. docs/algorithm.md describes the steps.
#pragma once

#include "iteration/cluster_vectors.hpp"
#include "iteration/clusters.hpp"
#include "matrix/stop_request.hpp"
#include "sweep/sweeper.hpp"

namespace phsein::detail {

class Eigenspaces {
 public:
  /// Collective. Finds the clusters, and allocates all that `run` needs. The arguments must outlive
  /// this object.
  Eigenspaces(const Communicator& comm, StopRequest& stop, Sweeper& sweeper, bool is_real_matrix,
              std::span<const Complex> eigenvalues, const Share& share, Side side,
              const EigenvectorOptions& options);

  std::span<const Standing> standings() const { return standings_; }

  /// Collective. Takes this rank's vectors from plain inverse iteration. Replaces them, and their
  /// reports, in each cluster that has a full eigenspace. Moves the clusters into the report.
  template <class S>
  void run(const BySide<MatrixView<S>>& vectors, Report& report) {
    for (int attempt = 0; attempt < attempts && prepare(attempt); ++attempt) {
      vectors_->load(first_side(), vectors[first_side()]);
      iterate(attempt);
      vectors_->for_each_member([&](const ClusterVectors::Member& member) {
        if (!(scores_[member.group] <= 1)) return;
        for (const Side one_side : each_of(side_)) {
          vectors_->store(one_side, member, vectors[one_side], options_.normalization);
          update_report(one_side, member, attempt, reports_of(report, one_side)[member.index]);
        }
      });
    }
    hand_over(report);
  }

 private:
  using Member = ClusterVectors::Member;
  static constexpr int attempts = 2;

  Side first_side() const { return side_ == Side::left ? Side::left : Side::right; }
  bool prepare(int attempt);
  double acceptable_residual() const;
  void iterate(int attempt);
  void solve(Side one_side);
  double residual_of(Side one_side, const Member& member) const;
  void update_report(Side one_side, const Member& member, int attempt, VectorReport& report) const;
  void hand_over(Report& report);

  const Communicator& comm_;
  StopRequest& stop_;
  Sweeper& sweeper_;
  const MatrixSummary& summary_;
  Side side_;
  const EigenvectorOptions& options_;
  std::vector<Standing> standings_;
  std::vector<Cluster> clusters_;
  std::optional<ClusterVectors> vectors_;
  // These have an entry for each group of vectors_.
  std::vector<Complex> shifts_;
  std::vector<Complex> centres_;
  std::vector<double> radii_;
  std::vector<double> scores_;  ///< The largest residual, over the largest that we accept.
  std::vector<System> systems_;
  std::vector<System*> pending_;
};

}  // namespace phsein::detail
