#include "base/blas_threads.hpp"

#include <dlfcn.h>
#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <mutex>

#include "base/fortran_prototypes.hpp"
#include "base/memory_limits.hpp"
#include "base/threads.hpp"

namespace phsein::detail {
namespace {

/// Controls are looked up at run time, because distributions swap the BLAS under a program.
template <class Function>
Function* find_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

bool asks_for_threads(const char* variable) {
  const char* const value = std::getenv(variable);
  return value != nullptr && std::atoi(value) > 1;
}

/// BLIS cannot be held to one thread: Debian's libblas.so.3 hides its controls, and newer versions
/// keep a setting for each thread. So it is recognised by its file, and asked or read about.
bool is_threaded_blis() {
  Dl_info library{};
  std::array<char, PATH_MAX> path{};
  if (dladdr(dlsym(RTLD_DEFAULT, "dtrmm_"), &library) == 0 ||
      realpath(library.dli_fname, path.data()) == nullptr ||
      (std::strstr(path.data(), "/blis") == nullptr &&
       std::strstr(path.data(), "/libblis") == nullptr)) {
    return false;
  }
  auto* const get_threads = find_function<int()>("bli_thread_get_num_threads");
  const bool has_own_variable = std::getenv("BLIS_NUM_THREADS") != nullptr;
  const auto variables = {has_own_variable ? "BLIS_NUM_THREADS" : "OMP_NUM_THREADS", "BLIS_JC_NT",
                          "BLIS_IC_NT", "BLIS_JR_NT", "BLIS_IR_NT"};
  return (get_threads != nullptr && get_threads() > 1) ||
         std::any_of(variables.begin(), variables.end(), asks_for_threads);
}

/// What is known about the BLAS that the program runs with. A BLAS that follows OpenMP's setting,
/// such as OpenBLAS's OpenMP build or MKL, needs none of this.
struct LoadedBlas {
  /// Both are null unless the BLAS has one number of threads for the whole process.
  int (*get_threads)() = find_function<int()>("flexiblas_get_num_threads");
  void (*set_threads)(int) = find_function<void(int)>("flexiblas_set_num_threads");
  bool suits_teams = !is_threaded_blis();

  // The first SerialBlas lowers the process's setting, and the last one restores it.
  std::mutex mutex;
  int holders = 0;
  int saved_threads = 1;

  LoadedBlas() {
    enum OpenBlasBuild { serial, pthreads };
    auto* const get_build = find_function<int()>("openblas_get_parallel");
    if (get_threads == nullptr && get_build != nullptr) {
      // The serial build guards its buffers only with USE_LOCKING, which it does not reveal.
      if (get_build() == serial) suits_teams = false;
      if (get_build() == pthreads) {
        get_threads = find_function<int()>("openblas_get_num_threads");
        set_threads = find_function<void(int)>("openblas_set_num_threads");
      }
    }
    // Otherwise a child could inherit the mutex locked, by a thread that the child does not have.
    const auto unlock = [] { instance().mutex.unlock(); };
    pthread_atfork([] { instance().mutex.lock(); }, unlock, unlock);
  }

  static LoadedBlas& instance() {
    static LoadedBlas blas;
    return blas;
  }
};

/// Has the BLAS take its buffer now, while there is known to be room. It then keeps it. Returns
/// false if there is no room.
bool claim_blas_buffer() {
  static std::atomic<bool> claimed = false;
  if (claimed) return true;
  if (!has_room_for_bytes(blas_buffer_bytes)) return false;
  const int order = 1;
  const double one = 1;
  double product = 1;
  dtrmm_("L", "U", "N", "N", &order, &order, &one, &one, &order, &product, &order, 1, 1, 1, 1);
  claimed = true;
  return true;
}

}  // namespace

SerialBlas::SerialBlas() : openmp_threads_(omp_get_max_threads()) {
  LoadedBlas& blas = LoadedBlas::instance();
  if (blas.set_threads != nullptr) {
    const std::lock_guard lock(blas.mutex);
    if (blas.holders++ == 0) {
      blas.saved_threads = blas.get_threads();
      if (blas.saved_threads > 1) blas.set_threads(1);
    }
  }
  omp_set_num_threads(1);
}

SerialBlas::~SerialBlas() {
  LoadedBlas& blas = LoadedBlas::instance();
  if (blas.set_threads != nullptr) {
    const std::lock_guard lock(blas.mutex);
    if (--blas.holders == 0 && blas.saved_threads > 1) blas.set_threads(blas.saved_threads);
  }
  omp_set_num_threads(openmp_threads_);
}

bool SerialBlas::serves(int threads) {
  return LoadedBlas::instance().suits_teams && claim_blas_buffer() &&
         (threads == 1 || has_room_for_threads(threads));
}

LapackGuard::LapackGuard() {
  if (!claim_blas_buffer()) {
    throw Error(ErrorKind::out_of_memory,
                "the memory limit (ulimit -v or -d) leaves no room for the BLAS's 130 MiB buffer");
  }
  if (!can_start_team(omp_get_max_threads())) serial_.emplace();
}

void set_program_threads(int threads) {
  const LoadedBlas& blas = LoadedBlas::instance();
  if (blas.set_threads != nullptr) blas.set_threads(std::min(threads, blas.get_threads()));
  omp_set_num_threads(threads);
}

}  // namespace phsein::detail
