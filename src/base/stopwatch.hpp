// Timing.
#pragma once

#include <ctime>

#include "phsein/types.hpp"

namespace phsein::detail {

/// Seconds since some fixed moment. Unlike std::chrono, this call follows a simulator's clock.
inline double wall_seconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

/// Adds its lifetime to one field of a profile, if there is a profile. Any thread may use it. One
/// that times a whole team counts for all of its `threads`.
class Stopwatch {
 public:
  Stopwatch(Profile* profile, double Profile::*field, int threads = 1)
      : threads_(threads),
        total_(profile != nullptr ? &(profile->*field) : nullptr),
        start_(profile != nullptr ? wall_seconds() : 0) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() {
    if (total_ == nullptr) return;
    const double seconds = threads_ * (wall_seconds() - start_);
#pragma omp atomic
    *total_ += seconds;
  }

 private:
  int threads_;
  double* total_;
  double start_;
};

}  // namespace phsein::detail
