// Timing.
#pragma once

#include <chrono>

#include "phsein/types.hpp"

#ifdef PHSEIN_SIMULATED
extern "C" double MPI_Wtime();
#endif

namespace phsein::detail {

/// Seconds since some fixed moment. In a build for SimGrid this is the simulated time.
inline double wall_seconds() {
#ifdef PHSEIN_SIMULATED
  return MPI_Wtime();
#else
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
#endif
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
