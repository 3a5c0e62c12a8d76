#include "tools/cli/eig_command.hpp"

#include "tools/cli/eig_report.hpp"
#include "tools/cli/matrix_job.hpp"

namespace phsein::cli {
namespace {

template <class S>
ExitCode run_eig_job(const detail::Communicator& comm, const EigArguments& arguments,
                     JobFiles& files) {
  MatrixJob<S> job(comm, arguments, files, detail::Goal::eigenvectors);
  detail::Solution<S> solution;
  job.run([&](detail::Call& call, const detail::Eigenproblem<S>& problem) {
    solution = problem.ask(call, arguments.side, arguments.selection);
  });
  const EigResult& result = solution.result;
  const auto vectors_of = [&](Side side, const char* name) {
    LargeResult<Complex> vectors{name, files.a->order(), std::ssize(result.values)};
    if (std::ranges::count(detail::sides_with_vectors(arguments.side, arguments.options), side) ==
        0)
      return vectors;
    vectors.slab = [&, side](bool by_rows) {
      return io::slab_of_vectors(comm, solution.vectors[side].matrix.as_const(), result.values,
                                 by_rows);
    };
    return vectors;
  };
  files.outputs.write<Complex>(result.values,
                               {vectors_of(Side::right, "right"), vectors_of(Side::left, "left")},
                               [&](ResultLists& lists) {
                                 list_results({arguments, result, {}}, lists);
                               });
  JobFacts facts = job.finish(result.infinite > 0, result.second_reduction);
  if (const auto cut = std::ranges::count_if(result.report.clusters, &Cluster::is_cut); cut > 0) {
    facts.notes.push_back("the selection cuts through a cluster, so the vectors of " +
                          std::to_string(cut) +
                          " eigenvalue(s) span only an arbitrary part of their eigenspace");
  }
  if (comm.rank() == 0) print_report({arguments, result, facts});
  return result.report.all_converged() ? exit_success : exit_failed_vector;
}

}  // namespace

ExitCode run_eig(const detail::Communicator& comm, const EigArguments& arguments) {
  JobFiles files(comm, arguments, {arguments.right_path, arguments.left_path});
  return files.with_type([&]<class S>(S) { return run_eig_job<S>(comm, arguments, files); });
}

}  // namespace phsein::cli
