#include "tools/cli/pseudospectrum_command.hpp"

#include <cstdio>

#include "tools/cli/matrix_job.hpp"

namespace phsein::cli {
namespace {

/// The norms on a grid. Row i and column j belong to the point re[j] + i im[i].
struct Pseudospectrum {
  std::vector<double> re;
  std::vector<double> im;
  std::vector<ResolventNorm> by_columns;
  std::vector<Complex> spectrum;
  std::vector<std::pair<Phase, double>> times;
  bool second_reduction = false;
  bool is_split = false;

  Index rows() const { return std::ssize(im); }
  Index columns() const { return std::ssize(re); }
  Complex point(Index k) const { return {re[k / rows()], im[k % rows()]}; }
  Index count(bool ResolventNorm::*flag) const { return std::ranges::count_if(by_columns, flag); }
};

/// The spectrum's own box, with a margin of a fifth of its longer side. A spectrum that is one
/// point has no side, and then `size` stands in.
Box box_around(std::span<const Complex> spectrum, double size) {
  const Complex first = spectrum.empty() ? 0 : spectrum.front();
  Box box{{{first.real(), first.real()}, {first.imag(), first.imag()}}};
  for (const Complex value : spectrum) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      const double part = axis == 0 ? value.real() : value.imag();
      box[axis] = {std::min(box[axis][0], part), std::max(box[axis][1], part)};
    }
  }
  double margin = std::max(box[0][1] / 5 - box[0][0] / 5, box[1][1] / 5 - box[1][0] / 5);
  if (margin <= std::sqrt(detail::Range::epsilon) * detail::largest_part(first))
    margin = std::max(size, detail::largest_part(first)) / 5;
  constexpr double most = detail::Range::Limits::max();
  for (auto& [low, high] : box) {
    low = std::max(low - margin, -most);
    high = std::min(high + margin, most);
  }
  return box;
}

/// From end to end, or the middle alone.
std::vector<double> evenly_spaced(std::array<double, 2> ends, Index count) {
  std::vector<double> values(count, std::midpoint(ends[0], ends[1]));
  const auto last = static_cast<double>(count - 1);
  for (Index k = 0; 2 * k + 1 < count; ++k) {
    // Each half counts from its own end, so that a symmetric box has conjugate points.
    const double step = (ends[1] / last - ends[0] / last) * static_cast<double>(k);
    values[k] = ends[0] + (k > 0 ? step : 0);
    values[count - 1 - k] = ends[1] - (k > 0 ? step : 0);
  }
  return values;
}

template <class S>
Pseudospectrum find_pseudospectrum(detail::Call& call, const detail::Eigenproblem<S>& problem,
                                   const PseudospectrumArguments& arguments,
                                   std::span<const double> weights) {
  const detail::Operands<S>& operands = problem.operands();
  Pseudospectrum result;
  std::vector<Complex> points;
  call.comm.agree([&] {
    const double size = operands.a_norm() > 0 && operands.b_norm() > 0
                            ? detail::times_power_of_two(operands.a_norm() / operands.b_norm(),
                                                         -operands.value_exponent())
                            : 1;
    const Box box = arguments.box.value_or(box_around(problem.spectrum(), size));
    result.re = evenly_spaced(box[0], arguments.grid[0]);
    result.im = evenly_spaced(box[1], arguments.grid[1]);
    result.spectrum.assign(problem.spectrum().begin(), problem.spectrum().end());
    points.resize(result.rows() * result.columns());
  });
  for (std::vector<double>* axis : {&result.re, &result.im})
    call.comm.broadcast(std::span(*axis), 0);  // Divisions may differ.
  for (Index k = 0; k < std::ssize(points); ++k) points[k] = result.point(k);
  result.by_columns = problem.resolvent_norm(call, points, weights, false).points;
  result.times = call.clock.finish();
  if (problem.order() > 0) {
    result.second_reduction = !problem.reduced().is_unitary() || !weights.empty();
    result.is_split = problem.reduced().split().has_value();
  }
  return result;
}

void print_pseudospectrum_table(const PseudospectrumArguments& arguments,
                                const Pseudospectrum& result, const JobFacts& facts) {
  std::printf("%s: order %lld, resolvent norms at %zu x %zu points; %d rank(s) x %d thread(s)\n",
              arguments.matrix_path.c_str(), static_cast<long long>(facts.n), result.re.size(),
              result.im.size(), facts.ranks, facts.threads);
  print_notes(facts);
  std::printf("\nColumns: real parts from %.10g to %.10g\n", result.re.front(), result.re.back());
  std::printf("Rows: imaginary parts from %.10g to %.10g\n", result.im.front(), result.im.back());
  const auto [least, largest] =
      std::ranges::minmax_element(result.by_columns, {}, &ResolventNorm::norm);
  for (const auto& [name, place] : {std::pair("least", least), std::pair("largest", largest)}) {
    const Complex z = result.point(place - result.by_columns.begin());
    std::printf("The %s norm is %.3e, at %.6g%+.6gi.\n", name, place->norm, z.real(), z.imag());
  }
  if (const long long count = result.count(&ResolventNorm::singular); count > 0)
    std::printf("Warning: %lld point(s) are eigenvalues to working precision.\n", count);
  if (const long long count = result.count(&ResolventNorm::inaccurate); count > 0)
    std::printf("Warning: %lld norm(s) may be off by more than 1e-3; --json marks them.\n", count);
  print_seconds(facts, result.times);
}

void print_pseudospectrum_json(const PseudospectrumArguments& arguments,
                               const Pseudospectrum& result, const JobFacts& facts) {
  const auto rows_of = [&](auto field) {
    io::Json rows = io::Json::array();
    for (Index k = 0; k < std::ssize(result.by_columns); ++k)
      rows[k % result.rows()].push_back(result.by_columns[k].*field);
    return rows;
  };
  io::print_json({{"file", arguments.matrix_path},
                  {"notes", facts.notes},
                  {"n", facts.n},
                  {"ranks", facts.ranks},
                  {"threads", facts.threads},
                  {"estimated_bytes_per_rank", std::llround(facts.estimated_bytes)},
                  {"second_reduction", result.second_reduction},
                  {"seconds", seconds_of(facts, result.times)},
                  {"re", result.re},
                  {"im", result.im},
                  {"norms", rows_of(&ResolventNorm::norm)},
                  {"singular", rows_of(&ResolventNorm::singular)},
                  {"inaccurate", rows_of(&ResolventNorm::inaccurate)},
                  {"spectrum", json_of(result.spectrum)}});
}

void list_grid(const Pseudospectrum& result, ResultLists& lists) {
  lists.add_list("re", result.re);
  lists.add_list("im", result.im);
  lists.add("singular", {result.rows(), result.columns()},
            [&](Index k) { return result.by_columns[k].singular; });
  lists.add("inaccurate", {result.rows(), result.columns()},
            [&](Index k) { return result.by_columns[k].inaccurate; });
}

template <class S>
ExitCode run_pseudospectrum_job(const detail::Communicator& comm,
                                const PseudospectrumArguments& arguments, JobFiles& files) {
  std::vector<std::string> notes;
  std::vector<double> weights;
  if (!arguments.weights_path.empty())
    weights = io::read_weights(comm, arguments.weights_path, files.a->order(), &notes);
  MatrixJob<S> job(comm, arguments, files, detail::Goal::resolvent,
                   arguments.grid[0] * arguments.grid[1]);
  Pseudospectrum result;
  job.run([&](detail::Call& call, const detail::Eigenproblem<S>& problem) {
    result = find_pseudospectrum(call, problem, arguments, weights);
  });
  const auto norms = [&](bool by_rows) {
    const Index lines = by_rows ? result.rows() : result.columns();
    const Share mine = detail::share_of_count(lines, comm);
    return io::Slab<double>{result.rows(),
                            result.columns(),
                            by_rows,
                            mine.first,
                            mine.count,
                            [&](Index i, Index j) { return result.by_columns[i + j * result.rows()].norm; }};
  };
  files.outputs.write<double>(result.spectrum, {{"norms", result.rows(), result.columns(), norms}},
                              [&](ResultLists& lists) { list_grid(result, lists); });
  JobFacts facts = job.finish(result.is_split, result.second_reduction);
  std::ranges::move(notes, std::back_inserter(facts.notes));
  if (comm.rank() != 0) return exit_success;
  (arguments.json ? print_pseudospectrum_json : print_pseudospectrum_table)(arguments, result,
                                                                            facts);
  return exit_success;
}

}  // namespace

ExitCode run_pseudospectrum(const detail::Communicator& comm,
                            const PseudospectrumArguments& arguments) {
  JobFiles files(comm, arguments, {arguments.output_path});
  return files.with_type(
      [&]<class S>(S) { return run_pseudospectrum_job<S>(comm, arguments, files); });
}

}  // namespace phsein::cli
