// How many threads a call uses.
#pragma once

#include "phsein/types.hpp"

namespace phsein::detail {

/// The threads that a call would use if it ran alone. `flops` is the size of the job, since a small
/// job does not repay starting a team.
int default_thread_count(const Options& options, double flops);

/// The threads of one call. Calls that run at the same time share OpenMP's default number between
/// them, instead of each taking all of it.
class ThreadLease {
 public:
  ThreadLease(const Options& options, double flops);
  ThreadLease(const ThreadLease&) = delete;
  ThreadLease& operator=(const ThreadLease&) = delete;
  ~ThreadLease();

  int count() const { return count_; }

 private:
  int count_;
};

/// Whether OpenMP can start a team of this size now. It would hang in the forked child of a process
/// that had threads, and end the program if the threads' stacks did not fit in memory.
bool can_start_team(int threads);

/// Runs body(0), ..., body(count - 1) in any order, on up to `threads` threads. The body must not
/// throw.
template <class Body>
void parallel_for(Index count, int threads, Body body) {
  if (threads == 1 || count <= 1 || !can_start_team(threads)) {
    for (Index i = 0; i < count; ++i) body(i);
    return;
  }
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (Index i = 0; i < count; ++i) body(i);
}

}  // namespace phsein::detail
