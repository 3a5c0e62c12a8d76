// The driver's account of its phases.
#pragma once

#include "base/progress.hpp"
#include "base/stopwatch.hpp"
#include "matrix/communicator.hpp"
#include "phsein/eig.hpp"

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

  /// Collective. Ends the phase before.
  void begin(Phase phase) {
    comm_.agree([&] {
      stop();
      times_.emplace_back(phase, 0);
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

  /// Collective.
  std::vector<std::pair<Phase, double>> finish() {
    comm_.agree([&] { stop(); });
    return std::move(times_);
  }

 private:
  void stop() {
    const double now = wall_seconds();
    const double seconds = now - std::exchange(started_, now);
    if (times_.empty()) return;
    times_.back().second = seconds;
    progress_.finish();
  }

  const Communicator& comm_;
  const EigOptions& options_;
  std::vector<std::pair<Phase, double>> times_;
  double started_ = 0;
  std::function<void(double)> report_;
  Progress progress_{report_};
};

}  // namespace phsein::detail
