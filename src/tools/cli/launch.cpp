#include "tools/cli/launch.hpp"

#include <unistd.h>

#include <array>
#include <cstdlib>

#include "base/text.hpp"
#include "tools/bench/simulated.hpp"

namespace phsein::cli {
namespace {

/// The variables in which a launcher tells a process its rank, and perhaps the number of ranks.
struct Launcher {
  const char* sign;  ///< It is set only under this launcher.
  const char* rank;
  const char* size = "";
};

/// These can run within a step of Slurm's, whose variables their ranks then inherit.
constexpr std::array inner_launchers{
    Launcher{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
    Launcher{"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"},
    Launcher{"MPI_LOCALRANKID", "PMI_RANK", "PMI_SIZE"},
    Launcher{"FLUX_TASK_RANK", "FLUX_TASK_RANK", "FLUX_JOB_SIZE"},
    Launcher{"PALS_RANKID", "PALS_RANKID"},
    Launcher{"ALPS_APP_PE", "ALPS_APP_PE"},
    Launcher{"MPIRUN_RANK", "MPIRUN_RANK"},
    Launcher{"MPI_RANKID", "MPI_RANKID"},
    Launcher{"MP_CHILD", "MP_CHILD"}};

/// Many launchers speak these protocols, and so does Slurm.
constexpr std::array protocols{Launcher{"PMI_RANK", "PMI_RANK", "PMI_SIZE"},
                               Launcher{"PMIX_RANK", "PMIX_RANK"}, Launcher{"PMI_ID", "PMI_ID"},
                               Launcher{"PMI_FD", "PMI_RANK"}, Launcher{"PMI_PORT", "PMI_ID"}};

bool is_set(const char* name) { return std::getenv(name) != nullptr; }
std::string_view text_of(const char* name) { return is_set(name) ? std::getenv(name) : ""; }
std::optional<Index> number_in(const char* name) { return detail::parse_index(text_of(name)); }

Launch launch_by(const Launcher& launcher) {
  return {true, number_in(launcher.size) != 1, number_in(launcher.rank).value_or(0) == 0};
}

bool is_slurms_own_task() { return number_in("SLURM_TASK_PID") == getpid(); }

/// Only one task of an interactive step has the shell, so no other runs what is typed there.
bool is_in_slurms_shell() {
  constexpr Index first_special_step = 0xfffffff0;  // Such as salloc's shell, and a batch script.
  return number_in("SLURM_STEP_ID").value_or(0) >= first_special_step ||
         (is_set("SLURM_PTY_PORT") && !is_slurms_own_task());
}

Launch launch_by_slurm() {
  const char* const tasks =
      is_set("SLURM_STEP_NUM_TASKS") ? "SLURM_STEP_NUM_TASKS" : "SLURM_NTASKS";
  Launch launch = launch_by({"", "SLURM_PROCID", tasks});
  launch.by_launcher = launch.needs_mpi || is_slurms_own_task();
  return launch;
}

}  // namespace

Launch detect_launch() {
  if (detail::is_simulated) return {true, true, true};
  for (const Launcher& launcher : inner_launchers) {
    if (is_set(launcher.sign)) return launch_by(launcher);
  }
  const bool has_foreign_pmix =
      is_set("PMIX_NAMESPACE") && !text_of("PMIX_NAMESPACE").starts_with("slurm");
  if (is_set("SLURM_STEP_ID") && !has_foreign_pmix) {
    if (is_in_slurms_shell()) return {};
    if (!is_set("PMI_SIZE")) return launch_by_slurm();
  }
  for (const Launcher& launcher : protocols) {
    if (is_set(launcher.sign)) return launch_by(launcher);
  }
  return {};
}

}  // namespace phsein::cli
