#include "tools/cli/eig_command.hpp"

#include <omp.h>

#include <filesystem>

#include "base/stopwatch.hpp"
#include "driver/memory.hpp"
#include "driver/selection.hpp"
#include "files/kept_folder.hpp"
#include "files/output.hpp"
#include "tools/cli/eig_report.hpp"
#include "tools/cli/placement.hpp"
#include "tools/cli/progress_bar.hpp"
#include "tools/io/input.hpp"
#include "tools/io/node_memory.hpp"

namespace phsein::cli {
namespace {

using detail::Communicator;
using detail::OwnedMatrix;

/// No output may replace an input or another output.
void check_paths_differ(const EigArguments& arguments) {
  namespace fs = std::filesystem;
  std::vector<std::string> taken{arguments.matrix_path, arguments.b_path,
                                 arguments.eigenvalues_path};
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
    if (!arguments.keep_path.empty() &&
        resolved(output).parent_path() == resolved(arguments.keep_path + "/file").parent_path()) {
      io::fail_at(output, "an output cannot lie in the folder of --keep");
    }
    taken.push_back(output);
  }
}

/// The bytes by which the fullest rank will grow.
template <class S>
double expected_bytes(const Communicator& comm, Index n, Index columns,
                      const EigArguments& arguments, const EigResult& found = {}) {
  const double share = sizeof(S) * std::pow(static_cast<double>(n), 2) / comm.size();
  if (n == 0 || share > io::memory_of_node()) return share;  // The finer sums could overflow.
  EigOptions options = arguments.options;
  const Complex any_value;
  if (!arguments.eigenvalues_path.empty()) options.known_eigenvalues = {&any_value, 1};
  const bool is_pencil = !arguments.b_path.empty();
  const int threads = omp_get_max_threads();
  const detail::JobSize job{n,       columns,   arguments.side,    comm.size(),
                            threads, is_pencil, found.infinite > 0};
  // These were measured: what the BLAS touches for each caller, and MPI for its messages.
  constexpr double bytes_of_blas = 2 << 20;
  constexpr double bytes_of_mpi = 8 << 20;
  const detail::StageBytes stages = detail::estimate_memory<S>(job, options);
  return (is_pencil ? 2 : 1) * share +
         (found.second_reduction ? stages.second_reduction : stages.peak()) +
         threads * bytes_of_blas + (comm.size() > 1 ? bytes_of_mpi : 0);
}

/// For limits that check_memory cannot see, such as ulimit -v.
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

/// Puts the name of the file before the library's errors.
template <class Work>
auto naming_the_matrix(const EigArguments& arguments, Work work) {
  try {
    return work();
  } catch (const Error& error) {
    if (!arguments.keep_path.empty() &&
        std::string_view(error.what()).starts_with(arguments.keep_path))
      throw;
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
class EigJob {
 public:
  /// `b_file` is null without a B, and `folder` unless the reduction is kept.
  EigJob(const Communicator& comm, const EigArguments& arguments, io::MatrixFile& file,
         io::MatrixFile* b_file, io::ArrayFolder* folder)
      : comm_(comm),
        arguments_(arguments),
        file_(file),
        b_file_(b_file),
        folder_(folder),
        notes_(file.notes()) {}

  ExitCode run(const Outputs& outputs, double started) {
    const Selection& selection = arguments_.selection;
    // The count in a region is checked once it is known.
    check_room(detail::is_region(selection) ? 0 : detail::most_columns<S>(selection, n_));
    std::vector<Complex> known;
    if (!arguments_.eigenvalues_path.empty()) {
      known = io::read_eigenvalues(comm_, arguments_.eigenvalues_path, n_, &notes_);
    }
    const OwnedMatrix<S> a = naming_lack_of_memory(file_, [&] { return file_.read<S>(); });
    if (arguments_.options.hessenberg) check_is_hessenberg(comm_, a, arguments_.matrix_path);
    detail::Views<S> views{a.view()};
    OwnedMatrix<S> b;
    if (b_file_ != nullptr) {
      std::ranges::move(b_file_->notes(), std::back_inserter(notes_));
      b = naming_lack_of_memory(*b_file_, [&] { return b_file_->read<S>(); });
      views.b = b.view();
    }
    const double read_seconds = detail::wall_seconds() - started;

    const auto solution = naming_the_matrix(arguments_, [&] { return solve(views, known); });
    const EigResult& result = solution.result;
    const auto& vectors = solution.vectors;
    const double solved = detail::wall_seconds();
    if (outputs.values) outputs.values->write_values(result.values);
    if (outputs.right) outputs.right->write_vectors(vectors.right.matrix.as_const(), result.values);
    if (outputs.left) outputs.left->write_vectors(vectors.left.matrix.as_const(), result.values);
    // Only now that all are complete does any replace an earlier file.
    for (io::OutputFile* output : {outputs.values.get(), outputs.right.get(), outputs.left.get()}) {
      if (output != nullptr) output->commit();
    }
    const ThreadsUsed threads = threads_used(comm_);
    if (result.second_reduction || result.infinite > 0)
      bytes_ = expected_bytes<S>(comm_, n_, columns_, arguments_, result);
    if (const auto cut = std::ranges::count_if(result.report.clusters, &Cluster::is_cut); cut > 0) {
      notes_.push_back("the selection cuts through a cluster, so the vectors of " +
                       std::to_string(cut) +
                       " eigenvalue(s) span only an arbitrary part of their eigenspace");
    }
    if (!threads.note.empty()) notes_.push_back(threads.note);
    if (comm_.rank() == 0) {
      print_report({arguments_, result, notes_, n_, comm_.size(), threads.count, bytes_,
                    read_seconds, keep_seconds_, detail::wall_seconds() - solved});
    }
    return result.report.all_converged() ? exit_success : exit_failed_vector;
  }

 private:
  void check_room(Index columns) {
    columns_ = columns;
    bytes_ = expected_bytes<S>(comm_, n_, columns, arguments_);
    check_memory(comm_, bytes_,
                 file_.size_location() + ": a matrix of order " + std::to_string(n_));
  }

  detail::Solution<S> solve(const detail::Views<S>& views, std::span<const Complex> known) {
    EigOptions options = arguments_.options;
    options.known_eigenvalues = known;
    std::optional<ProgressBar> bar;
    if (comm_.rank() == 0 && (arguments_.progress == "always" ||
                              (arguments_.progress == "auto" && errors_go_to_a_terminal()))) {
      const Index sides = std::ssize(detail::sides_with_vectors(arguments_.side, options));
      bar.emplace(n_, b_file_ != nullptr, sides * columns_, comm_.size() * omp_get_max_threads(),
                  options);
      options.on_phase = [&](Phase phase) { bar->begin(phase); };
      options.on_progress = [&](Phase, double fraction) { bar->report(fraction); };
    }
    detail::Eigenproblem<S> problem(comm_, views, options);
    detail::check_question(comm_, n_, arguments_.side, arguments_.selection, options);
    detail::Call call(comm_, options);
    folder_ != nullptr ? prepare_with_folder(call, problem) : problem.prepare(call);
    if (detail::is_region(arguments_.selection))
      check_room(problem.columns_for(comm_, arguments_.selection));
    return problem.ask(call, arguments_.side, arguments_.selection);
  }

  void prepare_with_folder(detail::Call& call, detail::Eigenproblem<S>& problem) {
    const double started = detail::wall_seconds();
    std::ranges::move(io::KeptFolder<S>(comm_, *folder_, problem).prepare(call),
                      std::back_inserter(notes_));
    keep_seconds_ = detail::wall_seconds() - started - call.clock.seconds_so_far();
  }

  const Communicator& comm_;
  const EigArguments& arguments_;
  io::MatrixFile& file_;
  io::MatrixFile* b_file_;
  io::ArrayFolder* folder_;
  std::vector<std::string> notes_;
  Index n_ = file_.order();
  Index columns_ = 0;
  double bytes_ = 0;
  double keep_seconds_ = 0;
};

}  // namespace

ExitCode run_eig(const Communicator& comm, const EigArguments& arguments) {
  const double started = detail::wall_seconds();
  comm.agree([&] {
    if (comm.rank() == 0) check_paths_differ(arguments);
  });
  std::optional<io::ArrayFolder> folder;
  if (!arguments.keep_path.empty()) folder.emplace(comm, arguments.keep_path);
  const auto open = [&](const std::string& path) {
    return path.empty() ? nullptr : std::make_unique<io::OutputFile>(comm, path);
  };
  const Outputs outputs{open(arguments.values_path), open(arguments.right_path),
                        open(arguments.left_path)};
  io::MatrixFile file(comm, arguments.matrix_path);
  std::optional<io::MatrixFile> b_file;
  if (!arguments.b_path.empty()) b_file.emplace(comm, arguments.b_path);
  if (b_file && b_file->order() != file.order()) {
    io::fail_at(b_file->size_location(), "B has order " + std::to_string(b_file->order()) +
                                             ", but A has order " + std::to_string(file.order()));
  }
  const auto run = [&]<class S>(S) {
    return EigJob<S>(comm, arguments, file, b_file ? &*b_file : nullptr,
                     folder ? &*folder : nullptr)
        .run(outputs, started);
  };
  return file.is_complex() || (b_file && b_file->is_complex()) ? run(Complex{}) : run(double{});
}

}  // namespace phsein::cli
