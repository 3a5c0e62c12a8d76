#include "tools/cli/job_report.hpp"

#include <cmath>
#include <cstdio>
#include <limits>

#include "tools/cli/progress_bar.hpp"

namespace phsein::cli {

/// A phase that ran twice counts once, with both its times.
io::Json seconds_of(const JobFacts& facts, PhaseTimes times) {
  io::Json seconds{{"read", facts.read_seconds}};
  for (const auto& [phase, time] : times)
    seconds[name_of(phase)] = seconds.value(name_of(phase), 0.0) + time;
  if (facts.keep_seconds) seconds["keep"] = *facts.keep_seconds;
  seconds["write"] = facts.write_seconds;
  return seconds;
}

void print_seconds(const JobFacts& facts, PhaseTimes times) {
  const io::Json seconds = seconds_of(facts, times);
  const char* before = "\nSeconds:";
  for (const auto& entry : seconds.items())
    std::printf("%s %s %.3f", std::exchange(before, ","), entry.key().c_str(),
                entry.value().get<double>());
  std::puts("");
}

double relative_to(double norm, double residual) {
  return residual == 0 ? 0 : residual / std::fmin(norm, std::numeric_limits<double>::max());
}

void print_notes(const JobFacts& facts) {
  for (const std::string& note : facts.notes) std::printf("Note: %s.\n", note.c_str());
}

void print_rows_left_out(std::size_t count) {
  if (count > rows_in_table)
    std::printf("   ... and %zu more (--json lists all)\n", count - rows_in_table);
}

io::Json json_of(std::span<const Complex> values) {
  io::Json list = io::Json::array();
  for (const Complex value : values) list.push_back({value.real(), value.imag()});
  return list;
}

}  // namespace phsein::cli
