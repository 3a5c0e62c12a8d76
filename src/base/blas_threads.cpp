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
#include <thread>

#include "base/assert.hpp"
#include "base/fortran_prototypes.hpp"
#include "base/memory_limits.hpp"

namespace phsein::detail {
namespace {

/// Controls are looked up at run time, because distributions swap the BLAS under a program.
template <class Symbol>
Symbol* find_symbol(const char* name) {
  return reinterpret_cast<Symbol*>(dlsym(RTLD_DEFAULT, name));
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
  auto* const get_threads = find_symbol<int()>("bli_thread_get_num_threads");
  const bool has_own_variable = std::getenv("BLIS_NUM_THREADS") != nullptr;
  const auto variables = {has_own_variable ? "BLIS_NUM_THREADS" : "OMP_NUM_THREADS", "BLIS_JC_NT",
                          "BLIS_IC_NT", "BLIS_JR_NT", "BLIS_IR_NT"};
  return (get_threads != nullptr && get_threads() > 1) ||
         std::any_of(variables.begin(), variables.end(), asks_for_threads);
}

/// OpenBLAS has a table of buffers for the threads that it was built for, and crashes beyond it.
int most_callers_of_blas() {
  constexpr int usual_openblas_build = 64;
  auto* const get_config = find_symbol<const char*()>("openblas_get_config");
  if (get_config == nullptr) {
    const bool may_hide_openblas = find_symbol<int()>("flexiblas_get_num_threads") != nullptr;
    return may_hide_openblas ? usual_openblas_build : INT_MAX;
  }
  constexpr std::string_view key = "MAX_THREADS=";
  const char* const found = std::strstr(get_config(), key.data());
  // The serial build guards its buffers only with USE_LOCKING, which it does not reveal.
  return found != nullptr ? std::max(std::atoi(found + key.size()), 1) : 1;
}

/// What is known about the BLAS that the program runs with.
struct LoadedBlas {
  /// Both are null unless the BLAS has a number of threads for the whole process.
  int (*get_threads)() = find_symbol<int()>("flexiblas_get_num_threads");
  void (*set_threads)(int) = find_symbol<void(int)>("flexiblas_set_num_threads");
  /// If this is not null, that number counts only while it is not zero. Newer OpenMP builds of
  /// OpenBLAS follow OpenMP until the program gives them a number, as threadpoolctl does.
  const int* was_given_a_number = nullptr;
  /// MKL's setting for one thread, which alone outranks MKL_NUM_THREADS. It returns the old one.
  int (*set_own_threads)(int) = find_symbol<int(int)>("MKL_Set_Num_Threads_Local");
  bool can_be_held = !is_threaded_blis();

  int most_callers = most_callers_of_blas();
  std::atomic<int> callers_with_room = INT_MAX;  ///< As the latest SerialBlas found it.
  std::atomic<int> callers = 0;

  // The first SerialBlas lowers the process's setting, and the last one restores it.
  std::mutex mutex;
  int holders = 0;
  int saved_threads = 1;

  LoadedBlas() {
    enum OpenBlasBuild { serial, pthreads, openmp };
    auto* const get_build = find_symbol<int()>("openblas_get_parallel");
    if (get_threads == nullptr && get_build != nullptr) {
      if (get_build() == openmp) {
        was_given_a_number = find_symbol<const int>("blas_is_num_threads_set_explicitly");
      }
      if (get_build() == pthreads || was_given_a_number != nullptr) {
        get_threads = find_symbol<int()>("openblas_get_num_threads");
        set_threads = find_symbol<void(int)>("openblas_set_num_threads");
      }
    }
    // Otherwise a child could inherit the mutex and the callers' places, held by threads that the
    // child does not have.
    pthread_atfork([] { instance().mutex.lock(); }, [] { instance().mutex.unlock(); },
                   [] {
                     instance().callers = 0;
                     instance().mutex.unlock();
                   });
  }

  static LoadedBlas& instance() {
    static LoadedBlas blas;
    return blas;
  }

  /// It is 1 for a BLAS that follows OpenMP's setting.
  int threads_of_process() const {
    const bool has_setting =
        set_threads != nullptr && (was_given_a_number == nullptr || *was_given_a_number != 0);
    return has_setting ? get_threads() : 1;
  }
  int places() const { return std::min(most_callers, callers_with_room.load()); }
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
  const BlasCall call;
  dtrmm_("L", "U", "N", "N", &order, &order, &one, &one, &order, &product, &order, 1, 1, 1, 1);
  claimed = true;
  return true;
}

}  // namespace

void require_room_for_lapack() {
  if (claim_blas_buffer()) return;
  throw Error(ErrorKind::out_of_memory,
              "the memory limit (ulimit -v or -d) leaves no room for the BLAS's 130 MiB buffer");
}

SerialBlas::SerialBlas(int threads) : openmp_threads_(omp_get_max_threads()) {
  LoadedBlas& blas = LoadedBlas::instance();
  if (blas.set_threads != nullptr) {
    const std::lock_guard lock(blas.mutex);
    if (blas.holders++ == 0) {
      blas.saved_threads = blas.threads_of_process();
      if (blas.saved_threads > 1) blas.set_threads(1);
    }
  }
  omp_set_num_threads(1);
  int places = claim_blas_buffer() ? INT_MAX : 0;
  if (places > 0 && has_memory_limit()) places = has_room_for_blas_callers(threads) ? threads : 1;
  blas.callers_with_room = places;
}

SerialBlas::~SerialBlas() {
  LoadedBlas& blas = LoadedBlas::instance();
  if (blas.set_threads != nullptr) {
    const std::lock_guard lock(blas.mutex);
    if (--blas.holders == 0 && blas.saved_threads > 1) blas.set_threads(blas.saved_threads);
  }
  omp_set_num_threads(openmp_threads_);
}

bool blas_serves_this_team() {
  PHSEIN_ASSERT(omp_get_max_threads() == 1 && "the stage must hold a SerialBlas");
  const LoadedBlas& blas = LoadedBlas::instance();
  return blas.can_be_held && omp_get_num_threads() <= blas.places();
}

BlasCall::BlasCall() {
  LoadedBlas& blas = LoadedBlas::instance();
  // A team never exceeds the places, so only calls from several of the program's threads wait.
  while (blas.callers++ >= std::max(blas.places(), 1)) {
    --blas.callers;
    std::this_thread::sleep_for(std::chrono::microseconds(20));
  }
  if (blas.set_own_threads != nullptr) own_threads_ = blas.set_own_threads(1);
}

BlasCall::~BlasCall() {
  LoadedBlas& blas = LoadedBlas::instance();
  if (blas.set_own_threads != nullptr) blas.set_own_threads(own_threads_);
  --blas.callers;
}

}  // namespace phsein::detail
