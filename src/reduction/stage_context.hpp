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

/// The threads for the reduction or the QR algorithm at order n. `wanted` is as Options::threads.
inline ThreadLease lease_for_dense_stage(const Communicator& comm, int wanted, Index n) {
  // Both stages start a team for each of many short steps, so a small matrix gains less from
  // threads than its flops suggest.
  const double flops = std::pow(static_cast<double>(n), 3) / 4 / comm.size();
  return {comm.with_allowed_threads({.threads = wanted}), flops};
}

}  // namespace phsein::detail
