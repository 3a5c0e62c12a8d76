// How many threads a call uses, and keeping the BLAS from adding its own.
#pragma once

#include "phsein/types.hpp"

namespace phsein::detail {

/// The threads for a call that runs alone. `flops` is the size of the job: small ones do not repay
/// starting a team.
int default_thread_count(const Options& options, double flops);

/// The threads of one call. Calls that run at the same time share OpenMP's default number between
/// them instead of each taking all.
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

/// For a program, never for the library: sets the threads of OpenMP and of the BLAS for good.
void set_program_threads(int threads);

/// While it lives, BLAS calls from this thread and its teams run on one thread each. It then
/// restores the settings it found.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();

  /// False for a BLAS that two threads must not call at once.
  static bool is_reentrant();

 private:
  int openmp_threads_;
};

/// False if a limit on the address space (ulimit -v) leaves no room for the stacks and BLAS buffers
/// of so many threads. OpenMP would then exit, and OpenBLAS hang, so the caller does without them.
bool has_room_for(int threads);

/// Runs body(0), ..., body(count - 1), which must not throw.
template <class Body>
void parallel_for(Index count, int threads, Body body) {
  if (threads == 1 || count <= 1 || !has_room_for(threads)) {
    for (Index i = 0; i < count; ++i) body(i);
    return;
  }
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (Index i = 0; i < count; ++i) body(i);
}

}  // namespace phsein::detail
