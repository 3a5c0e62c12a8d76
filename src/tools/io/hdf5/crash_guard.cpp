#include "tools/io/hdf5/crash_guard.hpp"

#include <unistd.h>

#include <atomic>
#include <cstring>
#include <ctime>

namespace phsein::io {
namespace {

std::atomic<const char*> last_words{""};

extern "C" void report_crash(int /*signal_number*/) {
  const char* const message = last_words;
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message, std::strlen(message));
  _exit(2);
}

}  // namespace

CrashGuard::CrashGuard(const std::string& beginning)
    : message_("phsein: " + beginning + ": libhdf5 has crashed or got stuck on it\n"),
      stack_(std::size_t{1} << 16U) {
  last_words = message_.c_str();
  stack_t stack{};
  stack.ss_sp = stack_.data();
  stack.ss_size = stack_.size();
  sigaltstack(&stack, &saved_stack_);
  struct sigaction action {};
  action.sa_handler = report_crash;
  action.sa_flags = SA_ONSTACK;
  for (std::size_t k = 0; k < signals.size(); ++k)
    sigaction(signals[k], &action, &saved_actions_[k]);
  // It counts this thread's processor time, so a slow disk does not set it off.
  has_timer_ = timer_create(CLOCK_THREAD_CPUTIME_ID, nullptr, &timer_) == 0;
  note_progress();
}

CrashGuard::~CrashGuard() {
  if (has_timer_) timer_delete(timer_);
  for (std::size_t k = 0; k < signals.size(); ++k)
    sigaction(signals[k], &saved_actions_[k], nullptr);
  sigaltstack(&saved_stack_, nullptr);
}

void CrashGuard::note_progress(Index entries) const {
  constexpr Index least_seconds = 5;
  constexpr Index least_entries_per_second = 10000;  // A chunk for each entry is faster than that.
  itimerspec limit{};
  limit.it_value.tv_sec = least_seconds + entries / least_entries_per_second;
  if (has_timer_) timer_settime(timer_, 0, &limit, nullptr);
}

}  // namespace phsein::io
