// Ending a call early because the caller has asked for that.
#pragma once

#include "phsein/types.hpp"

namespace phsein::detail {

/// As Options::should_stop.
using ShouldStop = std::function<bool()>;

[[noreturn]] inline void throw_stopped() {
  throw Error(ErrorKind::stopped, "the call was stopped");
}

/// A callback that throws counts as one that returns true.
inline bool wants_to_stop(const ShouldStop& should_stop) noexcept {
  try {
    return should_stop && should_stop();
  } catch (...) {
    return true;
  }
}

/// The pointer may be null, and the function empty.
inline void stop_if(const ShouldStop* should_stop) {
  if (should_stop != nullptr && wants_to_stop(*should_stop)) throw_stopped();
}

}  // namespace phsein::detail
