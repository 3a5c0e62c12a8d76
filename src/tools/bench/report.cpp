#include "tools/bench/report.hpp"

#include <cstdio>

#include "files/json.hpp"

namespace phsein::bench {
namespace {

constexpr double mebibyte = 1 << 20;

io::Json fields_of(const Row& row, Index n) {
  const Breakdown breakdown = row.breakdown.value_or(Breakdown{});
  const auto if_profiled = [&](auto value) { return row.breakdown ? io::Json(value) : io::Json(); };
  const auto peak =
      static_cast<Index>(std::isnan(row.peak_growth_bytes) ? 0 : row.peak_growth_bytes);
  io::Json fields{
      {"problem", row.problem},
      {"n", n},
      {"method", row.method},
      {"side", row.side},
      {"layout", row.layout},
      {"ranks", row.ranks},
      {"threads", row.threads},
      {"columns", row.columns},
      {"timed_columns", row.timed_columns},
      {"seconds", row.seconds},
      {"times_dgemm", row.times_dgemm},
      {"speedup", row.speedup},
      {"residual", row.residual},
      {"refined", row.refined},
      {"scan", if_profiled(breakdown.parts.scan)},
      {"diagonal", if_profiled(breakdown.parts.diagonal)},
      {"update", if_profiled(breakdown.parts.update)},
      {"backtransform", if_profiled(breakdown.parts.backtransform)},
      {"vectors", if_profiled(breakdown.parts.vectors)},
      {"communication", if_profiled(breakdown.parts.communication)},
      {"idle", if_profiled(breakdown.idle)},
      {"balance", if_profiled(breakdown.balance)},
      {"workspace_bytes", if_profiled(breakdown.parts.workspace_bytes)},
      {"peak_growth_bytes", std::isnan(row.peak_growth_bytes) ? io::Json() : io::Json(peak)},
      {"sweep", row.sweep}};
  for (std::size_t k = 0; k < detail::phase_names.size(); ++k) {
    fields[std::string("phase_") + detail::phase_names.at(k)] =
        row.phases ? io::Json(row.phases->at(k)) : io::Json();
  }
  fields["eigenvalue_method"] = row.eigenvalue_method;
  return fields;
}

void print_json(const Facts& machine, const Settings& settings, const std::vector<Row>& rows) {
  io::Json facts;
  for (const auto& [name, value] : machine) facts[name] = value;
  io::Json results = io::Json::array();
  for (const Row& row : rows) results.push_back(fields_of(row, settings.n));
  io::print_json({{"machine", facts}, {"repeats", settings.repeats}, {"results", results}});
}

/// Each row repeats the facts of the machine, so that files can be joined.
void print_csv(const Facts& machine, const Settings& settings, const std::vector<Row>& rows) {
  for (const Row& row : rows) {
    io::Json fields = fields_of(row, settings.n);
    for (const auto& [name, value] : machine) fields.emplace(name, value);
    std::string names;
    std::string values;
    for (const auto& field : fields.items()) {
      const std::string text = io::json_text(field.value());
      names += "," + field.key();
      values += "," + (text == "null" ? "" : text);
    }
    if (&row == rows.data()) std::puts(names.c_str() + 1);
    std::puts(values.c_str() + 1);
  }
}

void print_cell(const char* format, int width, double value) {
  if (std::isnan(value)) {
    std::printf(" %*s", width, "-");
  } else {
    std::printf(format, width, value);
  }
}

void print_case(const char* problem, const char* method, const char* side, const char* layout) {
  std::printf("%-15s %-11s %-5s %-12s", problem, method, side, layout);
}

void print_case(const Row& row) {
  // A forced sweep is shown in place of the method.
  const bool is_forced = row.sweep.starts_with("st");
  print_case(row.problem.c_str(), (is_forced ? row.sweep : row.method).c_str(), row.side.c_str(),
             row.layout.c_str());
}

void print_breakdowns(const std::vector<Row>& rows) {
  if (std::none_of(rows.begin(), rows.end(), [](const Row& row) { return row.breakdown; })) return;
  std::puts("\nShares of the time in %; balance is mean / longest rank; memory per rank in MiB.");
  print_case("problem", "method", "side", "layout");
  std::puts("  scan  diag update  back vectors  comm  idle balance refined workspace  peak");
  for (const Row& row : rows) {
    if (!row.breakdown) continue;
    const Profile& parts = row.breakdown->parts;
    const double percent = 100 / row.seconds;
    print_case(row);
    std::printf(" %5.1f %5.1f %6.1f %5.1f %7.1f %5.1f %5.1f %7.2f %7lld %9.1f",
                parts.scan * percent, parts.diagonal * percent, parts.update * percent,
                parts.backtransform * percent, parts.vectors * percent,
                parts.communication * percent, row.breakdown->idle * percent,
                row.breakdown->balance, static_cast<long long>(row.refined),
                static_cast<double>(parts.workspace_bytes) / mebibyte);
    print_cell(" %*.0f", 5, row.peak_growth_bytes / mebibyte);
    std::puts("");
  }
}

void print_phases(const std::vector<Row>& rows) {
  const char* title = "\nSeconds of the phases, in the last turn.\n";
  for (const Row& row : rows) {
    if (!row.phases) continue;
    std::fputs(std::exchange(title, ""), stdout);
    print_case(row);
    for (std::size_t k = 0; k < row.phases->size(); ++k) {
      if (row.phases->at(k) > 0)
        std::printf(" %s %.3f", detail::phase_names.at(k), row.phases->at(k));
    }
    std::puts(row.eigenvalue_method == "-" ? "" : ("; method " + row.eigenvalue_method).c_str());
  }
}

void print_table(const Facts& machine, const Settings& settings, const std::vector<Row>& rows) {
  for (const auto& [name, value] : machine) std::printf("%-8s %s\n", name.c_str(), value.c_str());
  std::printf("\nn = %lld; medians of %d runs; residuals in units of n eps ||H||.\n",
              static_cast<long long>(settings.n), settings.repeats);
  print_case("problem", "method", "side", "layout");
  std::puts(" cores columns    seconds   x GEMM speed-up residual");
  for (const Row& row : rows) {
    print_case(row);
    std::printf(" %3dx%-2d %6lld %10.4g", row.ranks, row.threads,
                static_cast<long long>(row.columns), row.seconds);
    print_cell(" %*.2f", 8, row.times_dgemm);
    print_cell(" %*.2f", 8, row.speedup);
    print_cell(" %*.2g", 8, row.residual);
    if (row.timed_columns < row.columns) {
      std::printf("  scaled from %lld columns", static_cast<long long>(row.timed_columns));
    }
    std::puts(row.is_wrong() ? "  WRONG" : "");
  }
  print_breakdowns(rows);
  print_phases(rows);
}

}  // namespace

void print_results(const std::string& format, const Facts& machine, const Settings& settings,
                   const std::vector<Row>& rows) {
  (format == "json"  ? print_json
   : format == "csv" ? print_csv
                     : print_table)(machine, settings, rows);
}

}  // namespace phsein::bench
