#include "base/forks.hpp"

#include <pthread.h>

#include <atomic>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

namespace phsein::detail {
namespace {

std::atomic<bool> has_lost_threads{false};

void note_fork_in_child() {
#if __has_include(<sys/single_threaded.h>)
  if (__libc_single_threaded != 0) return;
#endif
  has_lost_threads = true;
}

// This runs when the library is loaded, since the program's own use of OpenMP counts as well.
[[maybe_unused]] const int fork_handler_status =
    pthread_atfork(nullptr, nullptr, note_fork_in_child);

}  // namespace

bool lost_threads_in_fork() { return has_lost_threads; }

}  // namespace phsein::detail
