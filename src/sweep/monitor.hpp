// What a call tells its caller while it runs: progress and a profile.
#pragma once

#include <chrono>
#include <optional>
#include <utility>

#include "sweep/errors.hpp"

namespace phsein::detail {

/// Adds its lifetime to one field of a profile, if there is one. Any thread may use it.
class Stopwatch {
 public:
  Stopwatch(Profile* profile, double Profile::*field)
      : total_(profile != nullptr ? &(profile->*field) : nullptr) {
    if (total_ != nullptr) start_ = Clock::now();
  }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() {
    if (total_ == nullptr) return;
    const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
#pragma omp atomic
    *total_ += seconds;
  }

 private:
  using Clock = std::chrono::steady_clock;
  double* total_;
  Clock::time_point start_;
};

/// Calls the progress callback, and holds back what it throws until all ranks can stop together.
class Progress {
 public:
  explicit Progress(const Options& options) : callback_(options.progress) {}

  /// Reports from now on cover this stretch of the whole call.
  void enter(double from, double to) {
    from_ = from;
    to_ = to;
  }

  void report(double fraction) noexcept {
    const double overall = from_ + (to_ - from_) * fraction;
    if (!callback_ || failure_ || overall <= reported_) return;
    reported_ = overall;
    try {
      callback_(overall);
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  /// Reports completion, throws if the callback did, and starts afresh.
  void finish() {
    enter(1, 1);
    report(1);
    reported_ = -1;
    if (!failure_) return;
    try {
      std::rethrow_exception(std::exchange(failure_, nullptr));
    } catch (...) {
      throw Error(ErrorKind::other,
                  std::string("the progress callback threw: ") + current_error().what());
    }
  }

 private:
  const std::function<void(double)>& callback_;
  std::exception_ptr failure_;
  double from_ = 0;
  double to_ = 1;
  double reported_ = -1;
};

}  // namespace phsein::detail
