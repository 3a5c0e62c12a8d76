#include "tools/cli/schur_command.hpp"

#include <cstdio>

#include "tools/cli/matrix_job.hpp"

namespace phsein::cli {
namespace {

double relative_residual(const SchurResult& result, std::size_t j) {
  return relative_to(result.norm, result.residuals[j]);
}

void print_schur_table(const SchurArguments& arguments, const SchurResult& result,
                       const JobFacts& facts) {
  const bool is_right = arguments.side == Side::right;
  std::printf("%s: order %lld, the %s subspace of %zu eigenvalues; %d rank(s) x %d thread(s)\n",
              arguments.matrix_path.c_str(), static_cast<long long>(facts.n),
              is_right ? "right" : "left", result.values.size(), facts.ranks, facts.threads);
  print_notes(facts);
  std::printf("\n%6s %22s %22s %15s\n", "column", "real part", "imaginary part", "residual");
  double largest = 0;
  for (std::size_t j = 0; j < result.values.size(); ++j) {
    largest = std::max(largest, relative_residual(result, j));
    if (j >= rows_in_table) continue;
    std::printf("%6zu %22.14e %22.14e %15.1e%s%s\n", j + 1, result.values[j].real(),
                result.values[j].imag(), relative_residual(result, j),
                result.is_cut[j] ? "  cut cluster" : "",
                result.ill_conditioned[j] ? "  ill-conditioned" : "");
  }
  print_rows_left_out(result.values.size());
  if (const auto cut = std::count(result.is_cut.begin(), result.is_cut.end(), true); cut > 0) {
    std::printf(
        "Warning: %td selected eigenvalue(s) belong to a cluster that the selection cuts, so the "
        "subspace is not well defined: select all of it.\n",
        cut);
  }
  std::printf("\nResiduals are those of the %s, over ||A||_1; the largest is %.1e.\nRoute: %s",
              is_right ? "columns of A Z - Z T" : "rows of Z^H A - T Z^H", largest,
              detail::route_name(result.route));
  print_seconds(facts, result.times);
}

void print_schur_json(const SchurArguments& arguments, const SchurResult& result,
                      const JobFacts& facts) {
  io::Json selected = io::Json::array();
  for (std::size_t j = 0; j < result.values.size(); ++j) {
    selected.push_back({{"re", result.values[j].real()},
                        {"im", result.values[j].imag()},
                        {"residual", relative_residual(result, j)},
                        {"cut", static_cast<bool>(result.is_cut[j])},
                        {"ill_conditioned", static_cast<bool>(result.ill_conditioned[j])}});
  }
  io::print_json({{"file", arguments.matrix_path},
                  {"notes", facts.notes},
                  {"n", facts.n},
                  {"norm", result.norm},
                  {"side", arguments.side == Side::right ? "right" : "left"},
                  {"ranks", facts.ranks},
                  {"threads", facts.threads},
                  {"estimated_bytes_per_rank", std::llround(facts.estimated_bytes)},
                  {"rescaled", result.balanced},
                  {"second_reduction", result.second_reduction},
                  {"route", detail::route_name(result.route)},
                  {"seconds", seconds_of(facts, result.times)},
                  {"eigenvalues", selected},
                  {"spectrum", json_of(result.spectrum)}});
}

void list_subspace(const SchurResult& result, ResultLists& lists) {
  lists.add_list("spectrum", result.spectrum);
  lists.add("relative_residuals", {std::ssize(result.values)},
            [&](Index j) { return relative_residual(result, j); });
  lists.add_list("cut", result.is_cut);
  lists.add_list("ill_conditioned", result.ill_conditioned);
}

template <class S>
ExitCode run_schur_job(const detail::Communicator& comm, const SchurArguments& arguments,
                       JobFiles& files) {
  MatrixJob<S> job(comm, arguments, files, detail::Goal::subspace);
  detail::SchurSolution<S> solution;
  job.run([&](detail::Call& call, const detail::Eigenproblem<S>& problem) {
    solution = problem.schur(call, arguments.side, arguments.selection);
  });
  const SchurResult& result = solution.result;
  const auto large = [&](const char* name, const detail::OwnedMatrix<S>& matrix) {
    return LargeResult<S>{name, matrix.rows(), matrix.cols(), [&](bool by_rows) {
                            return io::slab_of_matrix(comm, matrix.as_const(), by_rows);
                          }};
  };
  files.outputs.write<S>(result.values, {large("t", solution.t), large("z", solution.z)},
                         [&](ResultLists& lists) { list_subspace(result, lists); });
  const JobFacts facts = job.finish(false, result.second_reduction, result.route);
  if (comm.rank() == 0)
    (arguments.json ? print_schur_json : print_schur_table)(arguments, result, facts);
  return exit_success;
}

}  // namespace

ExitCode run_schur(const detail::Communicator& comm, const SchurArguments& arguments) {
  detail::check_schur_question(comm, 0, !arguments.b_path.empty(), arguments.side, {}, {});
  JobFiles files(comm, arguments, {arguments.t_path, arguments.z_path});
  return files.with_type([&]<class S>(S) { return run_schur_job<S>(comm, arguments, files); });
}

}  // namespace phsein::cli
