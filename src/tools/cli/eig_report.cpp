#include "tools/cli/eig_report.hpp"

#include <cstdio>

#include "driver/names.hpp"

namespace phsein::cli {
namespace {

struct NamedSide {
  std::string name;
  std::span<const VectorReport> reports;
};

std::vector<NamedSide> sides_of(const EigRun& run) {
  std::vector<NamedSide> sides;
  if (!run.arguments.options.vectors) return sides;
  if (run.arguments.side != Side::left) sides.push_back({"right", run.result.report.right});
  if (run.arguments.side != Side::right) sides.push_back({"left", run.result.report.left});
  return sides;
}

const char* name_of(Path path) {
  return path == Path::replicated   ? "replicated"
         : path == Path::block_rows ? "block-row"
                                    : "block-cyclic";
}

double relative_residual(const EigRun& run, const NamedSide& side, std::size_t j) {
  const double norm = run.result.norm + std::abs(run.result.values[j]) * run.result.norm_of_b;
  return relative_to(norm, side.reports[j].residual);
}

/// What the table says after row j.
std::string remarks_on(const EigResult& result, std::size_t j) {
  const Cluster& cluster = result.report.clusters[j];
  std::string text;
  if (cluster.first >= 0) {
    text = "  cluster " + std::to_string(cluster.first + 1) + " (size " +
           std::to_string(cluster.size) + (cluster.defective ? ", defective)" : ")");
  }
  if (cluster.has_close_neighbour) text += cluster.is_cut ? "  cut cluster" : "  close neighbour";
  if (!result.dual.empty() && !result.dual[j]) text += "  not dual";
  return result.ill_conditioned[j] ? text + "  ill-conditioned" : text;
}

void print_warnings(const EigResult& result) {
  const auto warn = [](std::ptrdiff_t count, const char* text) {
    if (count > 0) std::printf("Warning: %td selected eigenvalue(s) %s.\n", count, text);
  };
  const std::vector<Cluster>& clusters = result.report.clusters;
  warn(std::ranges::count_if(clusters, &Cluster::defective),
       "lie in defective clusters, whose vectors may be dependent");
  warn(std::ranges::count_if(
           clusters, [](const Cluster& each) { return each.has_close_neighbour && !each.is_cut; }),
       "have a neighbour so close that their vectors are poorly determined");
  warn(std::count(result.ill_conditioned.begin(), result.ill_conditioned.end(), true),
       "are ill-conditioned: they may be wrong by more than 1e-6 of the spectral radius, however "
       "small the residuals are");
  warn(std::count(result.dual.begin(), result.dual.end(), false),
       "have no dual vector, since they are defective or nearly so: Y^H X is not the identity");
}

void print_eig_table(const EigRun& run) {
  const EigResult& result = run.result;
  const std::vector<NamedSide> sides = sides_of(run);
  std::printf("%s: order %lld, %zu eigenvalues selected; %d rank(s) x %d thread(s), %s\n",
              run.arguments.matrix_path.c_str(), static_cast<long long>(run.facts.n),
              result.values.size(), run.facts.ranks, run.facts.threads, name_of(result.path));
  if (!run.arguments.b_path.empty()) {
    std::printf("B is %s: %zu eigenvalues are finite, and %lld infinite\n",
                run.arguments.b_path.c_str(), result.spectrum.size(),
                static_cast<long long>(result.infinite));
  }
  print_notes(run.facts);
  std::printf("\n%6s %22s %22s", "column", "real part", "imaginary part");
  for (const NamedSide& side : sides) std::printf(" %15s", (side.name + " residual").c_str());
  std::puts(sides.size() == 2 ? "  condition  error estimate" : "");
  double largest = -1;
  for (std::size_t j = 0; j < result.values.size(); ++j) {
    for (const NamedSide& side : sides) {
      if (side.reports[j].converged) {
        largest = std::max(largest, relative_residual(run, side, j));
      }
    }
    if (j >= rows_in_table) continue;
    std::printf("%6zu %22.14e %22.14e", j + 1, result.values[j].real(), result.values[j].imag());
    for (const NamedSide& side : sides) {
      if (side.reports[j].converged) {
        std::printf(" %15.1e", relative_residual(run, side, j));
      } else {
        std::printf(" %15s", "FAILED");
      }
    }
    if (sides.size() == 2)
      std::printf(" %10.2e %15.1e", result.condition_numbers[j], result.error_estimates[j]);
    std::puts(sides.empty() ? "" : remarks_on(result, j).c_str());
  }
  print_rows_left_out(result.values.size());
  print_warnings(result);
  if (largest >= 0) {
    std::printf("\nResiduals are %s; the largest%s is %.1e.",
                run.arguments.b_path.empty()
                    ? "||A x - lambda x||_2 / ||A||_1"
                    : "||A x - lambda B x||_2 / (||A||_1 + |lambda| ||B||_1)",
                result.report.all_converged() ? "" : " among the converged vectors", largest);
  } else if (!result.report.all_converged()) {
    std::printf("\nNo vector converged.");
  }
  if (result.eigenvalue_method != EigenvalueMethod::automatic)
    std::printf("\nMethod for the eigenvalues: %s", detail::method_name(result.eigenvalue_method));
  print_seconds(run.facts, result.times);
}

void print_eig_json(const EigRun& run) {
  const EigResult& result = run.result;
  const std::vector<NamedSide> sides = sides_of(run);
  io::Json selected = io::Json::array();
  for (std::size_t j = 0; j < result.values.size(); ++j) {
    io::Json& row = selected.emplace_back();
    row["re"] = result.values[j].real();
    row["im"] = result.values[j].imag();
    for (const NamedSide& side : sides) {
      row[side.name + "_converged"] = side.reports[j].converged;
      row[side.name + "_residual"] = relative_residual(run, side, j);
      row[side.name + "_route"] = detail::route_name(side.reports[j].route);
    }
    if (sides.size() == 2) {
      row["condition"] = result.condition_numbers[j];
      row["error_estimate"] = result.error_estimates[j];
    }
    if (sides.empty()) continue;
    const Cluster& cluster = result.report.clusters[j];
    row["cluster"] = cluster.first >= 0 ? io::Json(cluster.first + 1) : io::Json();
    row["cluster_size"] = cluster.size;
    row["defective"] = cluster.defective;
    row["close_neighbour"] = cluster.has_close_neighbour;
    row["cut"] = cluster.is_cut;
    row["ill_conditioned"] = static_cast<bool>(result.ill_conditioned[j]);
    if (!result.dual.empty()) row["dual"] = static_cast<bool>(result.dual[j]);
  }
  const bool is_pencil = !run.arguments.b_path.empty();
  io::print_json({{"file", run.arguments.matrix_path},
                  {"notes", run.facts.notes},
                  {"n", run.facts.n},
                  {"norm", result.norm},
                  {"b_file", is_pencil ? io::Json(run.arguments.b_path) : io::Json()},
                  {"norm_of_b", is_pencil ? io::Json(result.norm_of_b) : io::Json()},
                  {"infinite", result.infinite},
                  {"ranks", run.facts.ranks},
                  {"threads", run.facts.threads},
                  {"estimated_bytes_per_rank", std::llround(run.facts.estimated_bytes)},
                  {"distribution", name_of(result.path)},
                  {"rescaled", result.balanced},
                  {"second_reduction", result.second_reduction},
                  {"method", detail::method_name(result.eigenvalue_method)},
                  {"converged", result.report.all_converged()},
                  {"seconds", seconds_of(run.facts, result.times)},
                  {"eigenvalues", selected},
                  {"spectrum", json_of(result.spectrum)}});
}

}  // namespace

void list_results(const EigRun& run, ResultLists& lists) {
  const EigResult& result = run.result;
  const std::vector<NamedSide> sides = sides_of(run);
  const Index count = std::ssize(result.values);
  lists.add_list("spectrum", result.spectrum);
  lists.add_scalar("infinite", result.infinite);
  if (sides.empty()) return;
  for (const NamedSide& side : sides) {
    lists.add(side.name + "_converged", {count},
              [&](Index j) { return side.reports[j].converged; });
    lists.add(side.name + "_relative_residuals", {count},
              [&](Index j) { return relative_residual(run, side, j); });
  }
  if (sides.size() == 2) {
    lists.add_list("condition_numbers", result.condition_numbers);
    lists.add_list("error_estimates", result.error_estimates);
  }
  const std::vector<Cluster>& clusters = result.report.clusters;
  lists.add_list("clusters", clusters, &Cluster::first);
  lists.add_list("defective", clusters, &Cluster::defective);
  lists.add_list("close_neighbour", clusters, &Cluster::has_close_neighbour);
  lists.add_list("cut", clusters, &Cluster::is_cut);
  lists.add_list("ill_conditioned", result.ill_conditioned);
  if (run.arguments.options.dual) lists.add_list("dual", result.dual);
}

void print_report(const EigRun& run) {
  (run.arguments.json ? print_eig_json : print_eig_table)(run);
  std::fflush(stdout);
  for (const NamedSide& side : sides_of(run)) {
    for (std::size_t j = 0; j < side.reports.size(); ++j) {
      if (side.reports[j].converged) continue;
      std::fprintf(
          stderr, "phsein: %s vector %zu failed, for eigenvalue %.15g%+.15gi; its column is zero\n",
          side.name.c_str(), j + 1, run.result.values[j].real(), run.result.values[j].imag());
    }
  }
  if (!run.result.report.all_converged() && !run.arguments.eigenvalues_path.empty()) {
    std::fprintf(stderr,
                 "phsein: the eigenvalues in %s must be those of this matrix to about 16 digits. "
                 "Write them with more digits (%%.17g), or leave --eigenvalues out\n",
                 run.arguments.eigenvalues_path.c_str());
  }
}

}  // namespace phsein::cli
