#include "matrix/mpi/blacs_grid.hpp"

#include <climits>
#include <thread>

#include "matrix/mpi/mpi_transport.hpp"
#include "matrix/mpi/scalapack_prototypes.hpp"

namespace phsein::detail {

std::mutex& blacs_mutex() {
  static std::mutex mutex;
  return mutex;
}

std::unique_lock<std::mutex> lock_blacs(const Communicator& comm) {
  for (std::uint64_t round = 0;; ++round) {
    // No rank takes the mutex before all have arrived, so a holder never waits for a latecomer.
    comm.barrier();
    std::unique_lock lock(blacs_mutex(), std::try_to_lock);
    if (!comm.any(!lock.owns_lock())) return lock;
    // Two threads may each have got it on some of the ranks. Both let go, and pause for different
    // times, so that one of them comes first in a later round.
    if (lock.owns_lock()) lock.unlock();
    const std::size_t thread = std::hash<std::thread::id>()(std::this_thread::get_id());
    std::this_thread::sleep_for(std::chrono::microseconds(scrambled(thread + round) % 2000));
  }
}

BlacsGrid::BlacsGrid(const Communicator& comm, const BlockCyclic& layout)
    : lock_(lock_blacs(comm)), layout_(layout), context_(Csys2blacs_handle(mpi_handle(comm))) {
  const int handle = context_;
  Cblacs_gridinit(&context_, "Row", layout_.rows.processes, layout_.cols.processes);
  Cfree_blacs_system_handle(handle);
}

BlacsGrid::~BlacsGrid() {
  if (includes_me()) Cblacs_gridexit(context_);
}

void check_fits_scalapack(const BlockCyclic& layout, Index n) {
  const auto local = [n](const CyclicAxis& axis) { return n / axis.processes + axis.block; };
  require(n <= INT_MAX && local(layout.rows) * local(layout.cols) <= INT_MAX,
          "ScaLAPACK cannot index more than 2^31 entries on a rank: use more ranks");
}

}  // namespace phsein::detail
