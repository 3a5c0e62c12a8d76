#include "base/blas_threads.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <climits>
#include <mutex>
#include <thread>

#include "base/assert.hpp"
#include "base/fortran_prototypes.hpp"
#include "base/loaded_blas.hpp"
#include "base/memory_limits.hpp"

namespace phsein::detail {
namespace {

/// Our own use of the BLAS, by all threads of the process.
struct BlasUsers {
  std::atomic<int> callers_with_room = INT_MAX;  ///< As the latest SerialBlas found it.
  std::atomic<int> callers = 0;

  // The first SerialBlas lowers the process's setting if that is safe, and the last restores it.
  std::mutex mutex;
  int holders = 0;
  int saved_threads = 1;

  BlasUsers() {
    // Otherwise a child could inherit the mutex and the callers' places, held by threads that the
    // child does not have.
    pthread_atfork([] { instance().mutex.lock(); }, [] { instance().mutex.unlock(); },
                   [] {
                     instance().callers = 0;
                     instance().mutex.unlock();
                   });
  }

  static BlasUsers& instance() {
    static BlasUsers users;
    return users;
  }

  int places() const {
    return std::min(LoadedBlas::instance().most_callers, callers_with_room.load());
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
  const LoadedBlas& blas = LoadedBlas::instance();
  BlasUsers& users = BlasUsers::instance();
  if (blas.set_threads != nullptr) {
    const std::lock_guard lock(users.mutex);
    if (users.holders++ == 0) {
      users.saved_threads = blas.threads();
      if (users.saved_threads > 1) blas.set_threads(1);
    }
  }
  omp_set_num_threads(1);
  int places = claim_blas_buffer() ? INT_MAX : 0;
  if (places > 0 && has_memory_limit()) places = has_room_for_blas_callers(threads) ? threads : 1;
  users.callers_with_room = places;
}

SerialBlas::~SerialBlas() {
  const LoadedBlas& blas = LoadedBlas::instance();
  BlasUsers& users = BlasUsers::instance();
  if (blas.set_threads != nullptr) {
    const std::lock_guard lock(users.mutex);
    // A number that the program has set meanwhile stays.
    if (--users.holders == 0 && users.saved_threads > 1 && blas.threads() == 1)
      blas.set_threads(users.saved_threads);
  }
  omp_set_num_threads(openmp_threads_);
}

bool blas_is_serial() {
  PHSEIN_ASSERT(omp_get_max_threads() == 1 && "the stage must hold a SerialBlas");
  return LoadedBlas::instance().threads() == 1;
}

bool blas_serves_this_team() {
  return blas_is_serial() && omp_get_num_threads() <= BlasUsers::instance().places();
}

BlasCall::BlasCall() {
  BlasUsers& users = BlasUsers::instance();
  // A team that shares a product never exceeds the places, so it is rare to wait.
  while (users.callers++ >= std::max(users.places(), 1)) {
    --users.callers;
    std::this_thread::sleep_for(std::chrono::microseconds(20));
  }
  if (auto* const set = LoadedBlas::instance().set_own_threads) own_threads_ = set(1);
}

BlasCall::~BlasCall() {
  if (auto* const set = LoadedBlas::instance().set_own_threads) set(own_threads_);
  --BlasUsers::instance().callers;
}

ForeignBlasCall::ForeignBlasCall() { omp_set_num_threads(LoadedBlas::instance().threads()); }

}  // namespace phsein::detail
