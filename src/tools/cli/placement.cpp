#include "tools/cli/placement.hpp"

#include <omp.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "base/blas_threads.hpp"
#include "base/memory_limits.hpp"

namespace phsein::cli {

bool launched_by_mpi() {
#ifdef PHSEIN_SIMULATED
  return true;
#endif
  // A launcher must tell each process its rank, and does so in one of these.
  const auto variables = {"OMPI_COMM_WORLD_SIZE",
                          "PMIX_RANK",
                          "PMI_RANK",
                          "PMI_ID",
                          "PMI_FD",
                          "PMI_PORT",
                          "SLURM_STEP_ID",
                          "ALPS_APP_PE",
                          "PALS_RANKID",
                          "MPIRUN_RANK",
                          "MV2_COMM_WORLD_RANK",
                          "MPI_RANKID",
                          "MP_CHILD",
                          "FLUX_TASK_RANK"};
  return std::any_of(variables.begin(), variables.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

void settle_threads(const detail::Communicator& comm) {
  const int cores = omp_get_num_procs();
  const auto node_cores = static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN));
  const int fair_share = std::max(node_cores / comm.node().size(), 1);
  if (std::getenv("OMP_NUM_THREADS") == nullptr) {
    detail::set_program_threads(std::min(cores, fair_share));
  }
  const int threads = omp_get_max_threads();
  const bool is_squeezed = launched_by_mpi() && cores < threads && cores < node_cores;
  const Index fewest_cores = comm.min(is_squeezed ? cores : INT64_MAX);
  if (comm.rank() != 0 || fewest_cores == INT64_MAX) return;
  std::fprintf(stderr,
               "phsein: warning: a rank is bound to %d core(s) but runs %d threads. Start it with "
               "'mpirun --bind-to none' or 'mpirun --map-by slot:PE=%d' (Slurm: "
               "'srun --cpus-per-task=%d').\n",
               static_cast<int>(fewest_cores), threads, threads, threads);
}

void check_memory(const detail::Communicator& comm, double bytes_per_rank,
                  const std::string& what) {
  constexpr double gibibyte = 1 << 30;
  const double needed = bytes_per_rank * comm.node().size();
  comm.agree([&] {
    const double available = detail::memory_of_node();
    if (needed <= available) return;
    std::array<char, 128> figures{};
    std::snprintf(figures.data(), figures.size(), "it needs about %.3g GiB on a node that has %.3g",
                  needed / gibibyte, available / gibibyte);
    throw Error(ErrorKind::out_of_memory,
                what + " is too large to fit in memory: " + figures.data());
  });
}

}  // namespace phsein::cli
