#include "tools/cli/startup.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <string_view>

#include "base/memory_limits.hpp"
#include "tools/cli/arguments.hpp"

namespace phsein::cli {
namespace {

/// A restart puts these before the environment. Of two settings of a variable, the first counts.
constexpr std::array restart_settings{"PHSEIN_RESTARTED=1", "OPENBLAS_NUM_THREADS=1",
                                      "OMP_NUM_THREADS=1"};

bool starts_as_a_restart(char** environment) {
  return *environment != nullptr && std::string_view(*environment) == restart_settings[0];
}

#if defined(__GLIBC__) && !defined(PHSEIN_SIMULATED)
/// Only a function in the program's .preinit_array runs before OpenBLAS is loaded. The C and C++
/// libraries are not initialised then, so it keeps to system calls.
void fit_blas_into_memory_limit(int /*argc*/, char** argv, char** environment) {
  using detail::blas_buffer_bytes;
  const auto cores = static_cast<std::size_t>(sysconf(_SC_NPROCESSORS_ONLN));
  if (detail::has_room_for_bytes(2 * cores * blas_buffer_bytes)) return;
  if (!detail::has_room_for_bytes(blas_buffer_bytes)) {
    constexpr std::string_view message =
        "phsein: the memory limit (ulimit -v or -d) leaves no room for the BLAS's 130 MiB buffer\n";
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
    _exit(exit_bad_input);
  }
  if (starts_as_a_restart(environment)) return;
  static std::array<const char*, 4096> settings{};
  std::copy(restart_settings.begin(), restart_settings.end(), settings.begin());
  for (std::size_t k = restart_settings.size(); *environment != nullptr; ++k) {
    if (k + 1 == settings.size()) return;
    settings[k] = *environment++;
  }
  execve("/proc/self/exe", argv, const_cast<char* const*>(settings.data()));
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)(int, char**, char**) =
    fit_blas_into_memory_limit;
#endif

}  // namespace

bool was_restarted() { return starts_as_a_restart(environ); }

const char* users_thread_setting() {
  constexpr std::string_view name = "OMP_NUM_THREADS=";
  for (char** entry = environ + (was_restarted() ? restart_settings.size() : 0); *entry != nullptr;
       ++entry) {
    if (std::string_view(*entry).starts_with(name)) return *entry + name.size();
  }
  return nullptr;
}

}  // namespace phsein::cli
