#include "tools/bench/machine.hpp"

#include <dlfcn.h>
#include <omp.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "kernels/kernels.hpp"
#include "tools/io/numbers.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace phsein::bench {
namespace {

/// The text after the colon on the line of a /proc file that starts with `key`.
std::string proc_value(const char* path, std::string_view key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(key)) return std::string(io::trimmed(line.substr(line.find(':') + 1)));
  }
  return "unknown";
}

double status_bytes(std::string_view key) {
  return 1024 *
         io::parse_real(io::trimmed(proc_value("/proc/self/status", key), " kB")).value_or(NAN);
}

/// The result is empty for another BLAS.
std::string openblas_kernel() {
  auto* const name =
      reinterpret_cast<const char* (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_corename"));
  return name != nullptr ? name() : "";
}

std::string blas_description() {
  Dl_info library{};
  dladdr(dlsym(RTLD_DEFAULT, "dgemm_"), &library);
  std::error_code unknown;
  const auto path =
      std::filesystem::canonical(library.dli_fname != nullptr ? library.dli_fname : "", unknown);
  const std::string file =
      unknown ? "linked statically" : (path.parent_path().filename() / path.filename()).string();
  const std::string kernel = openblas_kernel();
  return kernel.empty() ? file : file + ", " + kernel + " kernel";
}

}  // namespace

Facts describe_machine(const detail::Communicator& comm) {
  constexpr int ranks_shown = 4;
  std::array<char, 48> cores{};
  proc_value("/proc/self/status", "Cpus_allowed_list").copy(cores.data(), cores.size() - 1);
  const auto all_cores = comm.all_gather(cores);
  std::string binding = "cores";
  for (int rank = 0; rank < std::min(comm.size(), ranks_shown); ++rank) {
    binding += (rank > 0 ? " | " : " ") + std::string(all_cores[rank].data());
  }
  if (comm.size() > ranks_shown) binding += " | ...";
  binding += omp_get_proc_bind() == omp_proc_bind_false ? ", threads unbound" : ", threads bound";
#ifdef PHSEIN_SIMULATED
  binding = "SIMULATED by SimGrid; the parts of the time and the memory are not meaningful";
#endif
  return {{"cpu", proc_value("/proc/cpuinfo", "model name") + " (family " +
                      proc_value("/proc/cpuinfo", "cpu family") + ")"},
          {"blas", blas_description()},
          {"kernels", std::string(detail::selected_instruction_set().name)},
          {"ranks", std::to_string(comm.size())},
          {"threads", std::to_string(omp_get_max_threads())},
          {"binding", binding}};
}

MemoryWatch::MemoryWatch() {
#ifdef __GLIBC__
  malloc_trim(0);  // Memory that is free but still resident would hide growth.
#endif
  constexpr const char* reset_peak = "5";
  const bool was_reset =
      static_cast<bool>(std::ofstream("/proc/self/clear_refs") << reset_peak << std::flush);
  start_bytes_ = was_reset ? status_bytes("VmRSS") : NAN;
}

double MemoryWatch::peak_growth() const { return status_bytes("VmHWM") - start_bytes_; }

std::string blas_warning() {
  const std::string kernel = io::lower_case(openblas_kernel());
  const auto is_one_of = [&](std::initializer_list<std::string_view> names) {
    return std::find(names.begin(), names.end(), kernel) != names.end();
  };
  const Index blas_lanes = is_one_of({"skylakex", "cooperlake", "sapphirerapids"}) ? 8
                           : is_one_of({"haswell", "zen"})                         ? 4
                                                                                   : 2;
  const detail::InstructionSet& ours = detail::selected_instruction_set();
  if (kernel.empty() || blas_lanes >= ours.real.lanes) return "";
  return "the BLAS runs its " + openblas_kernel() + " kernel, which is slower than our " +
         std::string(ours.name) + " code, so these ratios flatter us. Set OPENBLAS_CORETYPE=" +
         (ours.real.lanes == 8 ? "SkylakeX" : "Haswell");
}

}  // namespace phsein::bench
