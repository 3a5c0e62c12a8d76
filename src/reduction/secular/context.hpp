// What the steps of the secular method are given besides their matrix, and how they share work.
#pragma once

#include "distributed/share.hpp"
#include "matrix/stop_request.hpp"
#include "reduction/stage_context.hpp"

namespace phsein::detail {

struct SecularContext : StageContext {
  StopRequest* stop = nullptr;  ///< That of `should_stop`, or null if that is.
  SweepMode sweep = SweepMode::automatic;
  /// It gives up rather than sweep H more often for all n nodes, since QR would then be faster.
  double affordable_sweeps = HUGE_VAL;

  /// Collective. Deals the results out to the ranks and their threads, and gives all ranks all of
  /// them. compute(first, count) fills in at most `most_together`, each from about `terms` terms.
  template <class T, class Compute>
  void share_out(std::span<T> results, Index terms, Compute compute) const {
    const Share share = share_of_count(std::ssize(results), comm);
    parallel_for(divided_up(share.count, most_together),
                 threads_for_pass(share.count * terms, threads), [&](Index chunk) {
                   const Index first = chunk * most_together;
                   compute(share.first + first, std::min(most_together, share.count - first));
                 });
    publish_share(comm, results, share);
  }
  static constexpr Index most_together = 16;
};

}  // namespace phsein::detail
