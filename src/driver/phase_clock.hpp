// The driver's account of its phases.
#pragma once

#include "base/stopwatch.hpp"
#include "matrix/communicator.hpp"
#include "phsein/eig.hpp"

namespace phsein::detail {

/// Times the phases, and announces them to the caller.
class PhaseClock {
 public:
  PhaseClock(const Communicator& comm, const EigOptions& options)
      : comm_(comm), options_(options) {}

  /// Collective. Ends the phase before.
  void begin(Phase phase) {
    stop();
    comm_.agree([&] {
      times_.emplace_back(phase, 0);
      if (options_.on_phase) options_.on_phase(phase);
    });
  }

  std::vector<std::pair<Phase, double>> finish() {
    stop();
    return std::move(times_);
  }

 private:
  void stop() {
    const double now = wall_seconds();
    if (!times_.empty()) times_.back().second = now - started_;
    started_ = now;
  }

  const Communicator& comm_;
  const EigOptions& options_;
  std::vector<std::pair<Phase, double>> times_;
  double started_ = 0;
};

}  // namespace phsein::detail
