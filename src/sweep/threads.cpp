#include "sweep/threads.hpp"

#include <dlfcn.h>
#include <omp.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <mutex>

namespace phsein::detail {
namespace {

constexpr double flops_worth_a_thread = 4e6;

std::atomic<int> leased_threads{0};

/// OpenBLAS's controls, looked up at run time because distributions swap the BLAS under a program.
/// Its OpenMP build and MKL follow OpenMP's setting and need none of this.
struct OpenBlas {
  enum Build { serial, pthreads, openmp, absent };

  template <class Function>
  static Function* find(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
  }

  static OpenBlas& instance() {
    static OpenBlas blas;
    return blas;
  }

  int (*get_build)() = find<int()>("openblas_get_parallel");
  int (*get_threads)() = find<int()>("openblas_get_num_threads");
  void (*set_threads)(int) = find<void(int)>("openblas_set_num_threads");
  int build = get_build != nullptr ? get_build() : absent;

  // The pthreads build has one setting for the process: the first call in lowers it, and the
  // last one out restores it.
  std::mutex mutex;
  int calls = 0;
  int saved_threads = 1;
};

}  // namespace

int default_thread_count(const Options& options, double flops) {
  if (options.threads > 0) return options.threads;
  const double useful = flops / flops_worth_a_thread;
  if (useful < 2 || omp_in_parallel() != 0) return 1;
  return static_cast<int>(std::min<double>(omp_get_max_threads(), useful));
}

ThreadLease::ThreadLease(const Options& options, double flops)
    : count_(default_thread_count(options, flops)) {
  const int busy = leased_threads.fetch_add(count_);
  if (options.threads > 0 || count_ == 1) return;
  const int granted = std::clamp(omp_get_max_threads() - busy, 1, count_);
  leased_threads -= count_ - granted;
  count_ = granted;
}

ThreadLease::~ThreadLease() { leased_threads -= count_; }

bool has_room_for(int threads) {
  constexpr std::size_t bytes_per_thread = std::size_t{256} << 20U;
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return true;
  const std::size_t bytes = threads * bytes_per_thread;
  void* const probe = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

void set_program_threads(int threads) {
  omp_set_num_threads(threads);
  const OpenBlas& blas = OpenBlas::instance();
  if (blas.build == OpenBlas::pthreads) blas.set_threads(std::min(threads, blas.get_threads()));
}

SerialBlas::SerialBlas() : openmp_threads_(omp_get_max_threads()) {
  omp_set_num_threads(1);
  OpenBlas& blas = OpenBlas::instance();
  if (blas.build != OpenBlas::pthreads) return;
  const std::lock_guard lock(blas.mutex);
  if (blas.calls++ > 0) return;
  blas.saved_threads = blas.get_threads();
  if (blas.saved_threads > 1) blas.set_threads(1);
}

SerialBlas::~SerialBlas() {
  omp_set_num_threads(openmp_threads_);
  OpenBlas& blas = OpenBlas::instance();
  if (blas.build != OpenBlas::pthreads) return;
  const std::lock_guard lock(blas.mutex);
  if (--blas.calls == 0 && blas.saved_threads > 1) blas.set_threads(blas.saved_threads);
}

// Serial OpenBLAS guards its buffers only if built with USE_LOCKING, which it does not reveal.
bool SerialBlas::is_reentrant() { return OpenBlas::instance().build != OpenBlas::serial; }

}  // namespace phsein::detail
