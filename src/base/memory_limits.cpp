#include "base/memory_limits.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>

namespace phsein::detail {
namespace {

/// Tries it out. The mapping is writable, because only such memory counts under `ulimit -d`.
bool can_map(std::size_t bytes, int flags) {
  void* const probe =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

/// The size in an OpenMP setting such as "512M", where a bare number counts kibibytes. 0 if unset.
std::size_t bytes_in_variable(const char* name) {
  const char* const text = std::getenv(name);
  if (text == nullptr) return 0;
  char* unit = nullptr;
  const auto number = static_cast<double>(std::strtoull(text, &unit, 10));
  while (*unit == ' ') ++unit;
  const std::size_t letter = std::string_view("bBkKmMgGtT").find(*unit);
  const int power = letter == std::string_view::npos ? 1 : static_cast<int>(letter / 2);
  constexpr double beyond_any_memory = 1e15;
  return static_cast<std::size_t>(std::min(std::ldexp(number, 10 * power), beyond_any_memory));
}

/// The stack that OpenMP gives each new thread.
std::size_t stack_bytes() {
  for (const char* name : {"OMP_STACKSIZE", "GOMP_STACKSIZE", "KMP_STACKSIZE"}) {
    if (const std::size_t bytes = bytes_in_variable(name); bytes > 0) return bytes;
  }
  std::size_t bytes = 0;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_getstacksize(&attributes, &bytes);
  pthread_attr_destroy(&attributes);
  return bytes;
}

/// A batch system sets its limit on the job's own group or on one above it, so all are read.
double lowest_limit(const std::string& mount, std::string group, const char* file) {
  double lowest = HUGE_VAL;
  while (true) {
    std::string path = mount;
    double limit = 0;
    if (std::ifstream(path.append(group).append(file)) >> limit) lowest = std::min(lowest, limit);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return lowest;
    group.resize(slash);
  }
}

}  // namespace

bool has_memory_limit() {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) return true;
  }
  return false;
}

bool has_room_for_bytes(std::size_t bytes) {
  return !has_memory_limit() || can_map(bytes, MAP_NORESERVE);
}

bool has_room_for_threads(int threads) {
  static const std::size_t stack = stack_bytes();
  // Even with no limit, Linux refuses a single stack that is larger than the machine's memory.
  constexpr std::size_t harmless_stack = std::size_t{64} << 20U;
  if (threads > 1 && stack > harmless_stack && !can_map(stack, 0)) return false;
  // The C library reserves up to this much for each thread that allocates.
  constexpr std::size_t heap_bytes = std::size_t{128} << 20U;
  return has_room_for_bytes(threads * blas_buffer_bytes + (threads - 1) * (stack + heap_bytes));
}

double memory_of_node(const std::string& root) {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const std::string mount = root + "/sys/fs/cgroup";
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line reads number:controllers:group. Version 2 lists no controllers.
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    if (controllers.empty()) {
      bytes = std::min(bytes, lowest_limit(mount, group, "/memory.max"));
    } else if (controllers.find("memory") != std::string::npos) {
      bytes = std::min(bytes, lowest_limit(mount + "/memory", group, "/memory.limit_in_bytes"));
    }
  }
  return bytes;
}

}  // namespace phsein::detail
