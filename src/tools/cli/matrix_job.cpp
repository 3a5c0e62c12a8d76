#include "tools/cli/matrix_job.hpp"

#include <omp.h>

#include "base/stopwatch.hpp"
#include "driver/selection.hpp"
#include "files/kept_folder.hpp"
#include "tools/cli/placement.hpp"
#include "tools/io/node_memory.hpp"

namespace phsein::cli {
namespace {

using detail::Communicator;
using detail::OwnedMatrix;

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

}  // namespace

JobFiles::JobFiles(const Communicator& comm, const JobArguments& arguments,
                   std::initializer_list<std::string> large_paths)
    : started(detail::wall_seconds()), outputs(comm, arguments, large_paths) {
  if (!arguments.keep_path.empty()) folder.emplace(comm, arguments.keep_path);
  a = std::make_unique<io::MatrixFile>(comm, arguments.matrix_path, arguments.order);
  if (!arguments.b_path.empty())
    b = std::make_unique<io::MatrixFile>(comm, arguments.b_path, arguments.order);
  if (arguments.order == io::StorageOrder::fortran && !a->is_hdf5() && !(b && b->is_hdf5()) &&
      !outputs.has_hdf5()) {
    io::fail_at(arguments.matrix_path, "--fortran-order is only for HDF5 files");
  }
  if (b && b->order() != a->order()) {
    io::fail_at(b->size_location(), "B has order " + std::to_string(b->order()) +
                                        ", but A has order " + std::to_string(a->order()));
  }
}

template <class S>
MatrixJob<S>::MatrixJob(const Communicator& comm, const JobArguments& arguments, JobFiles& files,
                        detail::Goal goal, Index points)
    : comm_(comm),
      arguments_(arguments),
      files_(files),
      size_{files.a->order(),   0,     arguments.side, comm.size(), omp_get_max_threads(),
            files.b != nullptr, false, goal,           points},
      options_(arguments.options),
      facts_{.n = size_.n, .ranks = comm.size(), .notes = files.a->notes()} {
  // The count in a region is checked once it is known.
  const Selection& selection = arguments.selection;
  check_room(detail::is_region(selection) ? 0 : detail::most_columns<S>(selection, size_.n));
  if (!arguments.eigenvalues_path.empty())
    known_ = io::read_eigenvalues(comm, arguments.eigenvalues_path, size_.n, &facts_.notes,
                                  arguments.order);
  options_.known_eigenvalues = known_;
  a_ = naming_lack_of_memory(*files.a, [&] { return files.a->read<S>(); });
  if (options_.hessenberg) check_is_hessenberg(comm, a_, arguments.matrix_path);
  if (files.b) {
    std::ranges::move(files.b->notes(), std::back_inserter(facts_.notes));
    b_ = naming_lack_of_memory(*files.b, [&] { return files.b->read<S>(); });
  }
  facts_.read_seconds = detail::wall_seconds() - files.started;
}

template <class S>
void MatrixJob<S>::run(const Question& ask) try {
  EigOptions options = options_;
  std::optional<ProgressBar> bar;
  if (comm_.rank() == 0 && (arguments_.progress == "always" ||
                            (arguments_.progress == "auto" && errors_go_to_a_terminal()))) {
    bar.emplace(size_, options);
    options.on_phase = [&](Phase phase) { bar->begin(phase); };
    options.on_progress = [&](Phase, double fraction) { bar->report(fraction); };
  }
  detail::Views<S> views{a_.view()};
  if (files_.b) views.b = b_.view();
  detail::Eigenproblem<S> problem(comm_, views, options);
  detail::check_question(comm_, size_.n, arguments_.side, arguments_.selection, options);
  detail::Call call(comm_, options);
  prepare(call, problem);
  if (detail::is_region(arguments_.selection))
    check_room(problem.columns_for(comm_, arguments_.selection));
  ask(call, problem);
  solved_at_ = detail::wall_seconds();
} catch (const Error& error) {
  if (files_.folder && std::string_view(error.what()).starts_with(arguments_.keep_path)) throw;
  throw Error(error.kind(), arguments_.matrix_path + ": " + error.what());
}

template <class S>
JobFacts MatrixJob<S>::finish(bool is_split, bool had_second_reduction, SchurRoute route) {
  size_.is_split = is_split;
  options_.schur_route = route;
  facts_.estimated_bytes = expected_bytes(had_second_reduction);
  files_.outputs.commit();
  const ThreadsUsed threads = threads_used(comm_);
  facts_.threads = threads.count;
  if (!threads.note.empty()) facts_.notes.push_back(threads.note);
  facts_.write_seconds = detail::wall_seconds() - solved_at_;
  return facts_;
}

/// The bytes by which the fullest rank will grow.
template <class S>
double MatrixJob<S>::expected_bytes(bool has_second_reduction) const {
  const double share = sizeof(S) * std::pow(static_cast<double>(size_.n), 2) / size_.ranks;
  if (size_.n == 0 || share > io::memory_of_node()) return share;  // The finer sums could overflow.
  EigOptions options = options_;
  const Complex any_value;
  if (!arguments_.eigenvalues_path.empty()) options.known_eigenvalues = {&any_value, 1};
  // These were measured: what the BLAS touches for each caller, and MPI for its messages.
  constexpr double bytes_of_blas = 2 << 20;
  constexpr double bytes_of_mpi = 8 << 20;
  const detail::StageBytes stages = detail::estimate_memory<S>(size_, options);
  return (size_.is_pencil ? 2 : 1) * share +
         (has_second_reduction ? stages.second_reduction : stages.peak()) +
         size_.threads * bytes_of_blas + (size_.ranks > 1 ? bytes_of_mpi : 0);
}

template <class S>
void MatrixJob<S>::check_room(Index columns) {
  size_.columns = columns;
  check_memory(comm_, expected_bytes(false),
               files_.a->size_location() + ": a matrix of order " + std::to_string(size_.n) +
                   (size_.points > 0 ? " with " + std::to_string(size_.points) + " points" : ""));
}

template <class S>
void MatrixJob<S>::prepare(detail::Call& call, detail::Eigenproblem<S>& problem) {
  if (!files_.folder) return problem.prepare(call);
  const double started = detail::wall_seconds();
  std::ranges::move(io::KeptFolder<S>(comm_, *files_.folder, problem).prepare(call),
                    std::back_inserter(facts_.notes));
  facts_.keep_seconds = detail::wall_seconds() - started - call.clock.seconds_so_far();
}

template class MatrixJob<double>;
template class MatrixJob<Complex>;

}  // namespace phsein::cli
