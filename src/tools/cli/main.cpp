#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "files/staged_file.hpp"
#include "matrix/mpi/mpi_transport.hpp"
#include "tools/bench/report.hpp"
#include "tools/bench/simulated.hpp"
#include "tools/cli/eig_command.hpp"
#include "tools/cli/launch.hpp"
#include "tools/cli/placement.hpp"
#include "tools/cli/pseudospectrum_command.hpp"
#include "tools/cli/schur_command.hpp"

namespace {

using namespace phsein;
using namespace phsein::cli;

extern "C" void clean_up_and_die(int signal_number) {
  io::StagedFile::remove_temporaries();
  std::signal(signal_number, SIG_DFL);
  std::raise(signal_number);
}

void handle_signals() {
  for (const int signal_number : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(signal_number, clean_up_and_die) == SIG_IGN) {
      std::signal(signal_number, SIG_IGN);
    }
  }
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit then fails the write, with a message.
}

ExitCode run_bench(const detail::Communicator& comm, const BenchArguments& arguments) {
  const auto n = static_cast<double>(arguments.settings.n);
  check_memory(comm, 8 * n * n / comm.size(),
               "a matrix of order " + std::to_string(arguments.settings.n));
  const bench::Facts machine = bench::describe_machine(comm);
  if (const std::string warning = bench::blas_warning(); comm.rank() == 0 && !warning.empty()) {
    std::fprintf(stderr, "phsein: warning: %s\n", warning.c_str());
  }
  const std::vector<bench::Row> rows = bench::run(comm, arguments.settings);
  if (const std::string note = threads_used(comm).note; comm.rank() == 0 && !note.empty()) {
    std::fprintf(stderr, "phsein: warning: %s\n", note.c_str());
  }
  if (comm.rank() == 0) bench::print_results(arguments.format, machine, arguments.settings, rows);
  const bool wrong =
      std::any_of(rows.begin(), rows.end(), [](auto& row) { return row.is_wrong(); });
  return wrong ? exit_failed_vector : exit_success;
}

ExitCode run_command(const detail::Communicator& comm, int argc, char** argv) {
  const auto command = parse_arguments(argc, argv, comm.rank() == 0);
  if (const auto* code = std::get_if<ExitCode>(&command)) return *code;
  settle_threads(comm, std::holds_alternative<BenchArguments>(command));
  if (const auto* eig = std::get_if<EigArguments>(&command)) return run_eig(comm, *eig);
  if (const auto* schur = std::get_if<SchurArguments>(&command)) return run_schur(comm, *schur);
  if (const auto* grid = std::get_if<PseudospectrumArguments>(&command))
    return run_pseudospectrum(comm, *grid);
  return run_bench(comm, std::get<BenchArguments>(command));
}

detail::Communicator world() {
  if constexpr (detail::is_simulated) return detail::simulated_world();
  return detail::duplicate_of(MPI_COMM_WORLD);
}

/// As with --help and --version.
bool asks_only_for_text(int argc, char** argv) try {
  const auto command = parse_arguments(argc, argv, false);
  const auto* const code = std::get_if<ExitCode>(&command);
  return code != nullptr && *code == exit_success;
} catch (...) {
  return false;  // The run will meet the same failure, and report it.
}

/// Collective. Runs the command, and turns an Error into a message and an exit code.
ExitCode run_and_report(const detail::Communicator& comm, int argc, char** argv) {
  try {
    const ExitCode code = run_command(comm, argc, argv);
    comm.agree([] {
      detail::require(std::fflush(stdout) == 0 && std::ferror(stdout) == 0,
                      "cannot write to standard output; is the disk full?");
    });
    return code;
  } catch (const Error& error) {
    if (comm.rank() == 0) std::fprintf(stderr, "phsein: %s\n", error.what());
    return error.kind() == ErrorKind::no_convergence ? exit_failed_vector : exit_bad_input;
  }
}

}  // namespace

int main(int argc, char** argv) {
  const Launch launch = detect_launch();
  // A mistake in the arguments does need MPI, lest the launcher kill rank 0 before it has said so.
  const bool uses_mpi = launch.needs_mpi && !asks_only_for_text(argc, argv);
  if (!uses_mpi && !launch.is_first_rank && launch.needs_mpi) return exit_success;
  int provided = 0;
  if (uses_mpi) MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  handle_signals();
  int code = exit_bad_input;
  try {
    code = run_and_report(uses_mpi ? world() : detail::Communicator(), argc, argv);
  } catch (const std::exception& failure) {
    // Unlike an Error, this may have struck one rank alone, and the others would wait for ever.
    std::fprintf(stderr, "phsein: %s\n", failure.what());
    io::StagedFile::remove_temporaries();
    if (uses_mpi) MPI_Abort(MPI_COMM_WORLD, exit_bad_input);
  }
  if (uses_mpi) {
    // The launcher kills all ranks once one exits with an error, so print everything first.
    std::fflush(nullptr);
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
  }
  return code;
}
