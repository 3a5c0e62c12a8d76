// What the commands on a matrix file share: opening the files, checking the memory, and reducing.
// All functions are collective, and throw Error on bad input.
#pragma once

#include "driver/eigenproblem.hpp"
#include "files/array_folder.hpp"
#include "tools/cli/job_outputs.hpp"
#include "tools/cli/job_report.hpp"
#include "tools/cli/progress_bar.hpp"
#include "tools/io/input.hpp"

namespace phsein::cli {

/// They are all opened first, so that a bad name does not waste a long run.
struct JobFiles {
  /// The paths are those of JobOutputs.
  JobFiles(const detail::Communicator& comm, const JobArguments& arguments,
           std::initializer_list<std::string> large_paths);

  /// Calls run(S{}) with the type of the entries.
  template <class Run>
  ExitCode with_type(Run run) const {
    return a->is_complex() || (b && b->is_complex()) ? run(Complex{}) : run(double{});
  }

  double started;
  JobOutputs outputs;
  std::optional<io::ArrayFolder> folder;
  std::unique_ptr<io::MatrixFile> a;
  std::unique_ptr<io::MatrixFile> b;
};

template <class S>
class MatrixJob {
 public:
  using Question = std::function<void(detail::Call&, const detail::Eigenproblem<S>&)>;

  /// Reads the matrices. The arguments must outlive this object. The points are a resolvent's.
  MatrixJob(const detail::Communicator& comm, const JobArguments& arguments, JobFiles& files,
            detail::Goal goal, Index points = 0);

  /// Reduces the matrix or loads its reduction, and asks the question. Errors name the file.
  void run(const Question& ask);
  /// Commits the outputs. The arguments are what the estimate of memory could not know beforehand.
  JobFacts finish(bool is_split, bool had_second_reduction, SchurRoute route = {});

 private:
  double expected_bytes(bool has_second_reduction) const;
  void check_room(Index columns);
  void prepare(detail::Call& call, detail::Eigenproblem<S>& problem);

  const detail::Communicator& comm_;
  const JobArguments& arguments_;
  JobFiles& files_;
  detail::JobSize size_;
  EigOptions options_;
  JobFacts facts_;
  double solved_at_ = 0;
  std::vector<Complex> known_;
  detail::OwnedMatrix<S> a_;
  detail::OwnedMatrix<S> b_;
};

}  // namespace phsein::cli
