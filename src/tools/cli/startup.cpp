// Gets the command past OpenBLAS's start-up under a tight limit on memory.
//
// OpenBLAS maps a buffer for each of its threads while it is being loaded, before main begins, and
// tries for ever if a limit forbids that. Only a function in the program's .preinit_array runs
// earlier. The C and C++ libraries are not initialised then, so it keeps to system calls.
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <string_view>

#include "base/memory_limits.hpp"
#include "tools/cli/arguments.hpp"

#if defined(__GLIBC__) && !defined(PHSEIN_SIMULATED)
namespace phsein::cli {
namespace {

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
  // Start again on one thread. Of two settings of a variable, the first counts.
  static std::array<const char*, 4096> settings{"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"};
  if (*environment != nullptr && std::string_view(*environment) == settings[0]) return;
  for (std::size_t k = 2; *environment != nullptr; ++k) {
    if (k + 1 == settings.size()) return;
    settings[k] = *environment++;
  }
  execve("/proc/self/exe", argv, const_cast<char* const*>(settings.data()));
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)(int, char**, char**) =
    fit_blas_into_memory_limit;

}  // namespace
}  // namespace phsein::cli
#endif
