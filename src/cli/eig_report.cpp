#include "cli/eig_report.hpp"

#include <cstdio>

#include "cli/progress_bar.hpp"
#include "io/json.hpp"

namespace phsein::cli {
namespace {

namespace json = io::json;

constexpr std::size_t rows_in_table = 20;

struct NamedSide {
  std::string name;
  std::span<const VectorReport> reports;
};

std::vector<NamedSide> sides_of(const EigRun& run) {
  std::vector<NamedSide> sides;
  if (run.arguments.side != Side::left) sides.push_back({"right", run.result.report.right});
  if (run.arguments.side != Side::right) sides.push_back({"left", run.result.report.left});
  return sides;
}

const char* name_of(Path path) {
  return path == Path::replicated   ? "replicated"
         : path == Path::block_rows ? "block-row"
                                    : "block-cyclic";
}

double relative_residual(const EigRun& run, const VectorReport& report) {
  return report.residual == 0 ? 0 : report.residual / run.result.norm;
}

/// A phase that ran twice counts once, with both its times.
std::vector<std::pair<std::string, double>> times_of(const EigRun& run) {
  std::vector<std::pair<std::string, double>> times{{"read", run.read_seconds}};
  for (const auto& [phase, seconds] : run.result.times) {
    const std::string name = cli::name_of(phase);
    auto entry =
        std::find_if(times.begin(), times.end(), [&](auto& each) { return each.first == name; });
    if (entry == times.end()) entry = times.insert(entry, {name, 0});
    entry->second += seconds;
  }
  times.emplace_back("write", run.write_seconds);
  return times;
}

void print_eig_table(const EigRun& run) {
  const EigResult& result = run.result;
  const std::vector<NamedSide> sides = sides_of(run);
  std::printf("%s: order %lld, %zu eigenvalues selected; %d rank(s) x %d thread(s), %s\n\n",
              run.arguments.matrix_path.c_str(), static_cast<long long>(run.n),
              result.values.size(), run.ranks, run.threads, name_of(result.path));
  std::printf("%6s %22s %22s", "column", "real part", "imaginary part");
  for (const NamedSide& side : sides) std::printf(" %15s", (side.name + " residual").c_str());
  std::puts(sides.size() == 2 ? "  condition" : "");
  double largest = 0;
  for (std::size_t j = 0; j < result.values.size(); ++j) {
    for (const NamedSide& side : sides) {
      if (side.reports[j].converged) {
        largest = std::max(largest, relative_residual(run, side.reports[j]));
      }
    }
    if (j >= rows_in_table) continue;
    std::printf("%6zu %22.14e %22.14e", j + 1, result.values[j].real(), result.values[j].imag());
    for (const NamedSide& side : sides) {
      if (side.reports[j].converged) {
        std::printf(" %15.1e", relative_residual(run, side.reports[j]));
      } else {
        std::printf(" %15s", "FAILED");
      }
    }
    if (sides.size() == 2) std::printf(" %10.2e", result.condition_numbers[j]);
    std::puts("");
  }
  if (result.values.size() > rows_in_table) {
    std::printf("   ... and %zu more (--json lists all)\n", result.values.size() - rows_in_table);
  }
  std::printf("\nResiduals are ||A x - lambda x||_2 / ||A||_1; the largest is %.1e.\nSeconds:",
              largest);
  for (const auto& [name, seconds] : times_of(run)) {
    std::printf("%s %s %.3f", name == "read" ? "" : ",", name.c_str(), seconds);
  }
  std::puts("");
}

void print_eig_json(const EigRun& run) {
  const EigResult& result = run.result;
  const std::vector<NamedSide> sides = sides_of(run);
  std::vector<json::Text> selected;
  for (std::size_t j = 0; j < result.values.size(); ++j) {
    json::Members members{{"re", json::number(result.values[j].real())},
                          {"im", json::number(result.values[j].imag())}};
    for (const NamedSide& side : sides) {
      members.emplace_back(side.name + "_converged", json::boolean(side.reports[j].converged));
      members.emplace_back(side.name + "_residual",
                           json::number(relative_residual(run, side.reports[j])));
    }
    if (sides.size() == 2) {
      members.emplace_back("condition", json::number(result.condition_numbers[j]));
    }
    selected.push_back(json::object(members));
  }
  std::vector<json::Text> spectrum;
  spectrum.reserve(result.spectrum.size());
  for (const Complex value : result.spectrum) {
    spectrum.push_back(json::array({json::number(value.real()), json::number(value.imag())}));
  }
  json::Members seconds;
  for (const auto& [name, time] : times_of(run)) seconds.emplace_back(name, json::number(time));
  const json::Members document{{"file", json::string(run.arguments.matrix_path)},
                               {"n", json::integer(run.n)},
                               {"norm", json::number(result.norm)},
                               {"ranks", json::integer(run.ranks)},
                               {"threads", json::integer(run.threads)},
                               {"distribution", json::string(name_of(result.path))},
                               {"rescaled", json::boolean(result.balanced)},
                               {"converged", json::boolean(result.report.all_converged())},
                               {"seconds", json::object(seconds)},
                               {"eigenvalues", json::array(selected, 4)},
                               {"spectrum", json::array(spectrum)}};
  std::puts(json::object(document, 2).c_str());
}

}  // namespace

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
}

}  // namespace phsein::cli
