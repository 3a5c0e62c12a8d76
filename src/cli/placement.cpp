#include "cli/placement.hpp"

#include <omp.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "bench/machine.hpp"
#include "sweep/threads.hpp"

namespace phsein::cli {

bool launched_by_mpi() {
  const auto variables = {"OMPI_COMM_WORLD_SIZE", "PMI_RANK", "PMIX_RANK", "SLURM_STEP_ID"};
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
  const Index fewest_cores = -comm.max(is_squeezed ? -cores : INT64_MIN + 1);
  if (comm.rank() != 0 || fewest_cores == INT64_MAX) return;
  std::fprintf(stderr,
               "phsein: warning: a rank is bound to %d core(s) but runs %d threads. Start it with "
               "'mpirun --bind-to none' or 'mpirun --map-by slot:PE=%d' (Slurm: "
               "'srun --cpus-per-task=%d').\n",
               static_cast<int>(fewest_cores), threads, threads, threads);
}

void check_memory(const detail::Communicator& comm, double bytes_per_rank,
                  double bytes_on_rank_zero, const std::string& what) {
  constexpr double gibibyte = 1 << 30;
  const double needed =
      bytes_per_rank * comm.node().size() + (comm.rank() == 0 ? bytes_on_rank_zero : 0);
  comm.agree([&] {
    const double available = bench::memory_of_node();
    if (needed <= available) return;
    std::array<char, 128> figures{};
    std::snprintf(figures.data(), figures.size(), "it needs about %.3g GiB on a node that has %.3g",
                  needed / gibibyte, available / gibibyte);
    throw Error(ErrorKind::out_of_memory,
                what + " is too large to fit in memory: " + figures.data());
  });
}

}  // namespace phsein::cli
