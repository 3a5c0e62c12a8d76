#include "base/threads.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>

#include "base/memory_limits.hpp"

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

namespace phsein::detail {
namespace {

constexpr double flops_worth_a_thread = 4e6;

std::atomic<int> leased_threads{0};

/// During a lease, a team of up to this size is known to fit. Asking the system before each team
/// would take as long as starting it.
thread_local int team_that_fits = 1;

/// After a fork GNU's OpenMP still counts on the parent's threads, which the child does not have.
std::atomic<bool> lost_threads_in_fork{false};

void note_fork_in_child() {
#if __has_include(<sys/single_threaded.h>)
  if (__libc_single_threaded != 0) return;
#endif
  lost_threads_in_fork = true;
}

// This runs when the library is loaded, since the program's own use of OpenMP counts as well.
[[maybe_unused]] const int fork_handler_status =
    pthread_atfork(nullptr, nullptr, note_fork_in_child);

}  // namespace

int default_thread_count(const Options& options, double flops) {
  if (options.threads > 0) return options.threads;
  const double useful = flops / flops_worth_a_thread;
  if (useful < 2 || omp_in_parallel() != 0) return 1;
  return static_cast<int>(std::min<double>(omp_get_max_threads(), useful));
}

ThreadLease::ThreadLease(const Options& options, double flops)
    : count_(default_thread_count(options, flops)), fitted_before_(team_that_fits) {
  const int busy = leased_threads.fetch_add(count_);
  if (options.threads <= 0 && count_ > 1) {
    const int granted = std::clamp(omp_get_max_threads() - busy, 1, count_);
    leased_threads -= count_ - granted;
    count_ = granted;
  }
  if (count_ > 1 && !has_memory_limit() && has_room_for_threads(count_)) team_that_fits = count_;
}

ThreadLease::~ThreadLease() {
  leased_threads -= count_;
  team_that_fits = fitted_before_;
}

bool can_start_team(int threads) {
  if (threads == 1) return true;
  return !lost_threads_in_fork && (threads <= team_that_fits || has_room_for_threads(threads));
}

}  // namespace phsein::detail
