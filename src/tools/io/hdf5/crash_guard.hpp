// Most HDF5 files have no checksums, and some damage makes libhdf5 crash or loop.
#pragma once

#include <csignal>

#include <array>
#include <string>
#include <vector>

#include "phsein/types.hpp"

namespace phsein::io {

/// While one lives, a crash or an endless loop ends the command with a message and the exit code of
/// bad input. The launcher then ends the other ranks. No output has been begun by then.
class CrashGuard {
 public:
  explicit CrashGuard(const std::string& beginning);
  CrashGuard(const CrashGuard&) = delete;
  CrashGuard& operator=(const CrashGuard&) = delete;
  ~CrashGuard();

  /// Allows time for one more step, which may read so many entries.
  void note_progress(Index entries = 0) const;

 private:
  static constexpr std::array signals{SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGALRM};

  std::string message_;
  std::vector<char> stack_;  ///< For the handler, since the library may have exhausted ours.
  stack_t saved_stack_{};
  std::array<struct sigaction, signals.size()> saved_actions_{};
  timer_t timer_{};
  bool has_timer_ = false;
};

}  // namespace phsein::io
