#include "base/threads.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/forks.hpp"
#include "base/memory_limits.hpp"
#include "base/tuning.hpp"

namespace phsein::detail {
namespace {

std::atomic<int> leased_threads{0};

/// During a lease, a team of up to this size is known to fit. Asking the system before each team
/// would take as long as starting it.
thread_local int team_that_fits = 1;

/// The threads of a team of up to this size have their heaps already, or room for them.
thread_local int largest_lease = 1;

thread_local ThreadShortage shortage;

/// The largest team of up to this size that memory allows.
int threads_that_fit(int wanted) {
  const auto fits = [](int threads) {
    return threads <= largest_lease ? has_room_for_stacks(threads)
                                    : has_room_for_new_threads(threads);
  };
  int threads = wanted;
  while (!fits(threads)) --threads;
  if (threads < wanted) note_thread_shortage(wanted, threads);
  largest_lease = std::max(largest_lease, threads);
  return threads;
}

}  // namespace

int default_thread_count(const Options& options, double flops) {
  if (options.threads > 0) return options.threads;
  const double useful = flops / tuning.threads.least_flops;
  if (useful < 2 || omp_in_parallel() != 0) return 1;
  return static_cast<int>(std::min<double>(omp_get_max_threads(), useful));
}

ThreadLease::ThreadLease(const Options& options, double flops)
    : count_(default_thread_count(options, flops)), fitted_before_(team_that_fits) {
  const int busy = leased_threads.fetch_add(count_);
  if (count_ == 1) return;
  const int free = options.threads > 0 ? count_ : omp_get_max_threads() - busy;
  const int granted = threads_that_fit(std::clamp(free, 1, count_));
  leased_threads -= std::exchange(count_, granted) - granted;
  if (!has_memory_limit()) team_that_fits = count_;
}

ThreadLease::~ThreadLease() {
  leased_threads -= count_;
  team_that_fits = fitted_before_;
}

bool can_start_team(int threads) {
  if (threads == 1) return true;
  if (lost_threads_in_fork()) return false;
  if (threads <= team_that_fits || has_room_for_stacks(threads)) return true;
  note_thread_shortage(threads, 1);
  return false;
}

std::string ThreadShortage::note() const {
  if (wanted == 0) return "";
  return "used only " + std::to_string(granted) + " of " + std::to_string(wanted) +
         " threads, since " +
         (has_memory_limit() ? "the memory limit (ulimit -v or -d) left no room for more"
                             : "their stacks (OMP_STACKSIZE) do not fit in memory");
}

void note_thread_shortage(int wanted, int granted) {
  if (shortage.wanted == 0 || granted < shortage.granted) shortage = {wanted, granted};
}

ThreadShortage take_thread_shortage() { return std::exchange(shortage, {}); }

}  // namespace phsein::detail
