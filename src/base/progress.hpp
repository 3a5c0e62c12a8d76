// Telling the caller how far a call has come.
#pragma once

#include <algorithm>
#include <utility>

#include "base/errors.hpp"

namespace phsein::detail {

/// The part of a call's progress that one step of it stands for, as fractions of the whole.
struct ProgressSpan {
  double from = 0;
  double to = 1;

  double at(double fraction) const { return from + (to - from) * fraction; }
};

/// Calls the progress callback with rising values. If the callback throws, the exception is held
/// back until `finish`, where all ranks can stop together.
class Progress {
 public:
  /// The callback may be empty, and must outlive this object.
  explicit Progress(const std::function<void(double)>& callback) : callback_(callback) {}

  /// Later reports count within this span.
  void enter(ProgressSpan span) { span_ = span; }

  /// The share of the whole that was last reported.
  double reported() const { return std::max(reported_, 0.0); }

  void report(double fraction) noexcept {
    const double overall = span_.at(fraction);
    if (!callback_ || failure_ || overall <= reported_) return;
    reported_ = overall;
    try {
      callback_(overall);
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  /// Reports that the call is complete, and throws if the callback ever did. The object is then
  /// ready for another call.
  void finish() {
    enter({1, 1});
    report(1);
    reported_ = -1;
    enter({});
    if (!failure_) return;
    try {
      std::rethrow_exception(std::exchange(failure_, nullptr));
    } catch (...) {
      throw Error(ErrorKind::other,
                  std::string("the progress callback threw: ") + current_failure().message);
    }
  }

 private:
  const std::function<void(double)>& callback_;
  std::exception_ptr failure_;
  ProgressSpan span_;
  double reported_ = -1;
};

}  // namespace phsein::detail
