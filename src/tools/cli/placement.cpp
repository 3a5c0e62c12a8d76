#include "tools/cli/placement.hpp"

#include <omp.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "base/loaded_blas.hpp"
#include "base/threads.hpp"
#include "tools/cli/launch.hpp"
#include "tools/cli/startup.hpp"
#include "tools/io/node_memory.hpp"

namespace phsein::cli {

void settle_threads(const detail::Communicator& comm, bool runs_peers) {
  const int cores = omp_get_num_procs();
  const auto node_cores = static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN));
  const int fair_share = std::max(node_cores / comm.node().size(), 1);
  const char* const setting = users_thread_setting();
  const int wanted =
      setting != nullptr ? std::max(std::atoi(setting), 1) : std::min(cores, fair_share);
  if (was_restarted() && runs_peers) {
    if (wanted > 1) detail::note_thread_shortage(wanted, 1);
  } else if (was_restarted() || setting == nullptr) {
    omp_set_num_threads(wanted);
    auto* const set_blas_threads = detail::LoadedBlas::instance().set_threads;
    if (runs_peers && set_blas_threads != nullptr) set_blas_threads(wanted);
  }
  const int threads = omp_get_max_threads();
  const bool is_squeezed = detect_launch().by_launcher && cores < threads && cores < node_cores;
  const Index fewest_cores = comm.min(is_squeezed ? cores : INT64_MAX);
  if (comm.rank() != 0 || fewest_cores == INT64_MAX) return;
  std::fprintf(stderr,
               "phsein: warning: a rank is bound to %d core(s) but runs %d threads. Start it with "
               "'mpirun --bind-to none' or 'mpirun --map-by slot:PE=%d' (Slurm: "
               "'srun --cpus-per-task=%d').\n",
               static_cast<int>(fewest_cores), threads, threads, threads);
}

ThreadsUsed threads_used(const detail::Communicator& comm) {
  ThreadsUsed used{std::min(omp_get_max_threads(), omp_get_thread_limit()), ""};
  for (const detail::ThreadShortage& shortage : comm.all_gather(detail::take_thread_shortage())) {
    if (shortage.wanted == 0 || (shortage.granted >= used.count && !used.note.empty())) continue;
    used = {shortage.granted, shortage.note()};
  }
  return used;
}

void check_memory(const detail::Communicator& comm, double bytes_per_rank,
                  const std::string& what) {
  constexpr double gibibyte = 1 << 30;
  const double needed = bytes_per_rank * comm.node().size();
  comm.agree([&] {
    const double available = io::memory_of_node();
    if (needed <= available) return;
    std::array<char, 128> figures{};
    std::snprintf(figures.data(), figures.size(), "it needs about %.3g GiB on a node that has %.3g",
                  needed / gibibyte, available / gibibyte);
    throw Error(ErrorKind::out_of_memory,
                what + " is too large to fit in memory: " + figures.data());
  });
}

}  // namespace phsein::cli
