// A progress bar on standard error.
#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "driver/memory.hpp"
#include "driver/names.hpp"

namespace phsein::cli {

const char* name_of(Phase phase);

/// Whether a person is watching, even through mpirun.
bool errors_go_to_a_terminal();

/// A thread redraws the bar. It takes the current phase's time from the progress that is reported,
/// and that of later phases from a model, which it corrects as phases end.
class ProgressBar {
 public:
  /// Of each phase in turn, in flops at the speed of DGEMM.
  using Costs = std::array<double, detail::phase_names.size()>;

  ProgressBar(const detail::JobSize& job, const EigOptions& options);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void begin(Phase phase);
  /// Within the current phase.
  void report(double fraction);

 private:
  using Clock = std::chrono::steady_clock;
  void draw();

  Costs costs_;
  double order_;
  double flops_per_second_;
  int canvas_;  ///< The file descriptor that it draws on.
  std::size_t phase_ = 0;
  double fraction_ = 0;
  double shown_ = 0;  ///< The share of the whole run that the bar shows. It never falls.
  double drawn_at_ = 0;
  Clock::time_point started_ = Clock::now();
  Clock::time_point phase_started_ = started_;
  bool finished_ = false;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::thread painter_;
};

}  // namespace phsein::cli
