#include "base/memory_limits.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string_view>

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

/// The C library reserves up to this much for each thread that allocates.
constexpr std::size_t heap_bytes = std::size_t{128} << 20U;

bool has_room_for_team(int threads, std::size_t bytes_beside_each_stack) {
  if (threads == 1) return true;
  static const std::size_t stack = stack_bytes();
  // Even with no limit, Linux refuses a single stack that is larger than the machine's memory.
  constexpr std::size_t harmless_stack = std::size_t{64} << 20U;
  if (stack > harmless_stack && !can_map(stack, 0)) return false;
  constexpr std::size_t for_openmp_itself = std::size_t{2} << 20U;
  return has_room_for_bytes((threads - 1) * (stack + bytes_beside_each_stack) + for_openmp_itself);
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

bool has_room_for_stacks(int threads) { return has_room_for_team(threads, 0); }
bool has_room_for_new_threads(int threads) {
  return has_room_for_team(threads, heap_bytes + blas_buffer_bytes / std::max(threads - 1, 1));
}
bool has_room_for_blas_callers(int threads) {
  return has_room_for_team(threads, heap_bytes + blas_buffer_bytes);
}

}  // namespace phsein::detail
