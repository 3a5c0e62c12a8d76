// What the long stages of the driver are given besides their matrix.
#pragma once

#include "base/progress.hpp"
#include "base/stop.hpp"
#include "base/threads.hpp"
#include "matrix/communicator.hpp"

namespace phsein::detail {

struct StageContext {
  const Communicator& comm;
  int threads = 1;
  /// If it is not null, it is told what share of the stage is done.
  Progress* progress = nullptr;
  /// Null, or that of a StopRequest. All ranks of the call must ask it equally often.
  const ShouldStop* should_stop = nullptr;

  void report(double fraction) const {
    if (progress != nullptr) progress->report(fraction);
  }
};

}  // namespace phsein::detail
