#include "bench/report.hpp"

#include <cstdio>

#include "io/json.hpp"

namespace phsein::bench {
namespace {

namespace json = io::json;

constexpr double mebibyte = 1 << 20;

json::Members fields_of(const Row& row, Index n) {
  const auto part = [&](auto value_of) {
    return json::number(row.breakdown ? static_cast<double>(value_of(*row.breakdown))
                                      : not_measured);
  };
  const auto profiled = [&](auto field) {
    return part([field](const Breakdown& breakdown) { return breakdown.parts.*field; });
  };
  return {{"problem", json::string(row.problem)},
          {"n", json::integer(n)},
          {"method", json::string(row.method)},
          {"side", json::string(row.side)},
          {"layout", json::string(row.layout)},
          {"ranks", json::integer(row.ranks)},
          {"threads", json::integer(row.threads)},
          {"columns", json::integer(row.columns)},
          {"timed_columns", json::integer(row.timed_columns)},
          {"seconds", json::number(row.seconds)},
          {"times_dgemm", json::number(row.times_dgemm)},
          {"speedup", json::number(row.speedup)},
          {"residual", json::number(row.residual)},
          {"refined", json::integer(row.refined)},
          {"scan", profiled(&Profile::scan)},
          {"diagonal", profiled(&Profile::diagonal)},
          {"update", profiled(&Profile::update)},
          {"backtransform", profiled(&Profile::backtransform)},
          {"vectors", profiled(&Profile::vectors)},
          {"communication", profiled(&Profile::communication)},
          {"idle", part([](const Breakdown& breakdown) { return breakdown.idle; })},
          {"balance", part([](const Breakdown& breakdown) { return breakdown.balance; })},
          {"workspace_bytes", profiled(&Profile::workspace_bytes)},
          {"peak_growth_bytes", json::number(row.peak_growth_bytes)}};
}

void print_json(const Facts& machine, const Settings& settings, const std::vector<Row>& rows) {
  json::Members facts;
  for (const auto& [name, value] : machine) facts.emplace_back(name, json::string(value));
  std::vector<json::Text> results;
  results.reserve(rows.size());
  for (const Row& row : rows) results.push_back(json::object(fields_of(row, settings.n)));
  std::puts(json::object({{"machine", json::object(facts)},
                          {"repeats", json::integer(settings.repeats)},
                          {"results", json::array(results, 4)}},
                         2)
                .c_str());
}

/// Each row repeats the machine, so that files can be joined.
void print_csv(const Facts& machine, const Settings& settings, const std::vector<Row>& rows) {
  for (const Row& row : rows) {
    json::Members fields = fields_of(row, settings.n);
    for (const auto& [name, value] : machine) {
      if (name != "ranks" && name != "threads") fields.emplace_back(name, json::string(value));
    }
    std::string names;
    std::string values;
    for (const auto& [name, value] : fields) {
      names += "," + name;
      values += "," + (value == "null" ? "" : value);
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
  print_case(row.problem.c_str(), row.method.c_str(), row.side.c_str(), row.layout.c_str());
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

void print_table(const Facts& machine, const Settings& settings, const std::vector<Row>& rows) {
  for (const auto& [name, value] : machine) std::printf("%-8s %s\n", name.c_str(), value.c_str());
  std::printf("\nn = %lld; medians of %d runs; residuals in units of n eps ||H||.\n",
              static_cast<long long>(settings.n), settings.repeats);
  print_case("problem", "method", "side", "layout");
  std::puts(" cores columns    seconds  x DGEMM speed-up residual");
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
}

}  // namespace

void print_results(const std::string& format, const Facts& machine, const Settings& settings,
                   const std::vector<Row>& rows) {
  (format == "json"  ? print_json
   : format == "csv" ? print_csv
                     : print_table)(machine, settings, rows);
}

}  // namespace phsein::bench
