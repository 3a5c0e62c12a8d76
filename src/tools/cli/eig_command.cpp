#include "tools/cli/eig_command.hpp"

#include <omp.h>

#include <filesystem>

#include "base/stopwatch.hpp"
#include "driver/driver.hpp"
#include "tools/cli/eig_report.hpp"
#include "tools/cli/placement.hpp"
#include "tools/cli/progress_bar.hpp"
#include "tools/io/input.hpp"
#include "tools/io/output.hpp"

namespace phsein::cli {
namespace {

using detail::Communicator;
using detail::OwnedMatrix;

/// No output may replace an input or another output.
void check_paths_differ(const EigArguments& arguments) {
  namespace fs = std::filesystem;
  std::vector<std::string> taken{arguments.matrix_path, arguments.eigenvalues_path};
  for (const std::string& output :
       {arguments.values_path, arguments.right_path, arguments.left_path}) {
    std::error_code ignored;
    const auto resolved = [&](const std::string& path) {
      return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    };
    if (output.empty() || fs::is_other(output, ignored) || resolved(output).empty()) continue;
    for (const std::string& other : taken) {
      if (!other.empty() && resolved(other) == resolved(output)) {
        io::fail_at(output, "this output would overwrite an input or another output");
      }
    }
    taken.push_back(output);
  }
}

/// Counts the copies of A, of H and of the vectors that are live at once.
void check_problem_fits(const Communicator& comm, const io::MatrixFile& file,
                        const EigArguments& arguments) {
  const Index n = file.order();
  const double column = (file.is_complex() ? 16 : 8) * static_cast<double>(n);
  const double square = column * static_cast<double>(n);
  const EigOptions& options = arguments.options;
  const double inputs = square * (options.hessenberg ? 3 : 2);  // The working copy is among them.
  const double for_qr = arguments.eigenvalues_path.empty() ? square * (comm.size() > 1 ? 2 : 1) : 0;
  const bool replicated = detail::choose_path(comm, options.path, n) == Path::replicated;
  const double copy_of_h = comm.size() == 1 ? 0 : square * (replicated ? comm.size() : 1);
  const double vectors = column * static_cast<double>(arguments.selection.max_columns(n)) *
                         (arguments.side == Side::both ? 4 : 2);
  const double stages = std::max(for_qr, options.vectors ? copy_of_h + vectors : 0);
  check_memory(comm, (inputs + stages) / comm.size(),
               file.size_location() + ": a matrix of order " + std::to_string(n));
}

/// For limits that check_problem_fits cannot see, such as ulimit -v.
template <class Allocate>
auto naming_lack_of_memory(const io::MatrixFile& file, Allocate allocate) {
  try {
    return allocate();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::out_of_memory) throw;
    io::fail_at(file.size_location(), "the matrix is too large to fit in memory");
  }
}

/// The library would ignore such an entry, but here it more likely means a wrong file.
template <class S>
void check_is_hessenberg(const Communicator& comm, const OwnedMatrix<S>& h,
                         const std::string& path) {
  comm.agree([&] {
    h.for_each_entry([&](Index i, Index j, S entry) {
      if (i <= j + 1 || entry == S{}) return;
      io::fail_at(path, "the matrix is not upper Hessenberg: entry (" + std::to_string(i + 1) +
                            ", " + std::to_string(j + 1) + ") is not zero");
    });
  });
}

template <class S>
EigResult solve_with_progress(const Communicator& comm, const EigArguments& arguments,
                              const OwnedMatrix<S>& a, std::span<const Complex> known,
                              const OwnedMatrix<S>& right, const OwnedMatrix<S>& left) {
  EigOptions options = arguments.options;
  options.known_eigenvalues = known;
  std::optional<ProgressBar> bar;
  if (comm.rank() == 0 && (arguments.progress == "always" ||
                           (arguments.progress == "auto" && errors_go_to_a_terminal()))) {
    bar.emplace(a.view().rows, right.view().cols + left.view().cols,
                comm.size() * omp_get_max_threads(), options);
    options.on_phase = [&](Phase phase) { bar->begin(phase); };
    options.on_progress = [&](Phase, double fraction) { bar->report(fraction); };
  }
  try {
    return detail::eig_across_ranks<S>(comm, arguments.side, a.view(), arguments.selection,
                                       {right.view(), left.view()}, options);
  } catch (const Error& error) {
    throw Error(error.kind(), arguments.matrix_path + ": " + error.what());
  }
}

/// A file that was not asked for is null.
struct Outputs {
  std::unique_ptr<io::OutputFile> values;
  std::unique_ptr<io::OutputFile> right;
  std::unique_ptr<io::OutputFile> left;
};

template <class S>
ExitCode solve_file(const Communicator& comm, const EigArguments& arguments, io::MatrixFile& file,
                    const Outputs& outputs, double started) {
  const Index n = file.order();
  std::vector<std::string> notes = file.notes();
  std::vector<Complex> known;
  if (!arguments.eigenvalues_path.empty()) {
    known = io::read_eigenvalues(comm, arguments.eigenvalues_path, n, &notes);
  }
  const OwnedMatrix<S> a = naming_lack_of_memory(file, [&] { return file.read<S>(); });
  if (arguments.options.hessenberg) check_is_hessenberg(comm, a, arguments.matrix_path);
  const double read_seconds = detail::wall_seconds() - started;

  const auto room_for_vectors = [&](bool wanted) {
    const Index columns =
        wanted && arguments.options.vectors ? arguments.selection.max_columns(n) : 0;
    const BlockColumns layout{detail::even_share(columns, comm.rank(), comm.size())};
    return naming_lack_of_memory(
        file, [&] { return OwnedMatrix<S>(comm, n, columns, layout, "the vectors"); });
  };
  const OwnedMatrix<S> right = room_for_vectors(arguments.side != Side::left);
  const OwnedMatrix<S> left = room_for_vectors(arguments.side != Side::right);
  const EigResult result = solve_with_progress(comm, arguments, a, known, right, left);

  const double solved = detail::wall_seconds();
  if (outputs.values) outputs.values->write_values(result.values);
  if (outputs.right) outputs.right->write_vectors(right.as_const(), result.values);
  if (outputs.left) outputs.left->write_vectors(left.as_const(), result.values);
  // Only now that all are complete does any replace an earlier file.
  for (io::OutputFile* output : {outputs.values.get(), outputs.right.get(), outputs.left.get()}) {
    if (output != nullptr) output->commit();
  }
  if (comm.rank() == 0) {
    print_report({arguments, result, notes, n, comm.size(), omp_get_max_threads(), read_seconds,
                  detail::wall_seconds() - solved});
  }
  return result.report.all_converged() ? exit_success : exit_failed_vector;
}

}  // namespace

ExitCode run_eig(const Communicator& comm, const EigArguments& arguments) {
  const double started = detail::wall_seconds();
  comm.agree([&] {
    if (comm.rank() == 0) check_paths_differ(arguments);
  });
  const auto open = [&](const std::string& path) {
    return path.empty() ? nullptr : std::make_unique<io::OutputFile>(comm, path);
  };
  const Outputs outputs{open(arguments.values_path), open(arguments.right_path),
                        open(arguments.left_path)};
  io::MatrixFile file(comm, arguments.matrix_path);
  check_problem_fits(comm, file, arguments);
  return (file.is_complex() ? solve_file<Complex> : solve_file<double>)(comm, arguments, file,
                                                                        outputs, started);
}

}  // namespace phsein::cli
