// What one call of the driver carries from step to step: its ranks, threads, callbacks and clock.
#pragma once

#include <optional>
#include <utility>

#include "base/progress.hpp"
#include "base/stopwatch.hpp"
#include "driver/vector_block.hpp"
#include "matrix/stop_request.hpp"
#include "phsein/eig.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

/// Times the phases, and tells the caller when each begins and how far it has come.
class PhaseClock {
 public:
  PhaseClock(const Communicator& comm, const EigOptions& options) : comm_(comm), options_(options) {
    comm.agree([&] {
      if (!options.on_progress) return;  // Only some ranks may have one.
      report_ = [this](double fraction) { options_.on_progress(times_.back().first, fraction); };
    });
  }

  std::optional<Phase> phase() const {
    return started_ ? std::optional(times_.back().first) : std::nullopt;
  }
  /// Collective. Ends the phase before, unless it is the same.
  void begin(Phase phase) {
    if (phase == this->phase()) return;
    comm_.agree([&] {
      stop();
      times_.emplace_back(phase, 0);
      started_ = wall_seconds();
      if (options_.on_phase) options_.on_phase(phase);
    });
  }

  /// Within the current phase.
  Progress& progress() { return progress_; }

  /// A callback for the solver that also calls the caller's own.
  std::function<void(double)> joined_with(const std::function<void(double)>& callback) {
    if (!report_) return callback;
    return [this, &callback](double fraction) {
      progress_.report(fraction);
      if (callback) callback(fraction);
    };
  }

  /// Collective. What follows, until the next phase, is not timed.
  void pause() {
    comm_.agree([&] { stop(); });
  }

  /// In the phases that have ended.
  double seconds_so_far() const {
    double seconds = 0;
    for (const auto& each : times_) seconds += each.second;
    return seconds;
  }

  /// Collective.
  std::vector<std::pair<Phase, double>> finish() {
    pause();
    return std::move(times_);
  }

 private:
  void stop() {
    if (!started_) return;
    times_.back().second = wall_seconds() - *std::exchange(started_, std::nullopt);
    progress_.finish();
  }

  const Communicator& comm_;
  const EigOptions& options_;
  std::vector<std::pair<Phase, double>> times_;
  std::optional<double> started_;
  std::function<void(double)> report_;
  Progress progress_{report_};
};

struct Call {
  /// Collective. Both arguments must outlive this object.
  Call(const Communicator& ranks, const EigOptions& given)
      : comm(ranks), options(given), stop(ranks, given.solver.should_stop), clock(ranks, given) {}

  /// The reduction and the eigenvalues start a team for each of many short steps, so a small
  /// matrix gains less from threads than its flops suggest.
  ThreadLease threads_for_matrix(Index n) const { return threads_for_vectors(n, n / 8); }
  /// For multiplying a matrix of order n with so many columns.
  ThreadLease threads_for_vectors(Index n, Index columns) const {
    const double flops = 2 * static_cast<double>(n * n) * static_cast<double>(columns);
    return {comm.with_allowed_threads({.threads = options.solver.threads}), flops / comm.size()};
  }
  template <class S>
  ThreadLease threads_for(const VectorBlock<S>& vectors) const {
    return threads_for_vectors(vectors.rows(), vectors.matrix.cols());
  }

  StageContext stage(const ThreadLease& threads) {
    return {comm, threads.count(), &clock.progress(), &stop.should_stop()};
  }

  const Communicator& comm;
  const EigOptions& options;
  StopRequest stop;
  PhaseClock clock;
  bool sweeps_share_limit = false;  ///< If so, they get half of the workspace limit.
};

}  // namespace phsein::detail
