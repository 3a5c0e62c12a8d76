// What the reports of the commands on a matrix file have in common.
#pragma once

#include "files/json.hpp"
#include "tools/cli/arguments.hpp"

namespace phsein::cli {

constexpr std::size_t rows_in_table = 20;

struct JobFacts {
  Index n = 0;
  int ranks = 1;
  int threads = 1;
  std::vector<std::string> notes = {};  ///< What was skipped in the input files, or cut short.
  double estimated_bytes = 0;           ///< For each rank.
  double read_seconds = 0;
  std::optional<double> keep_seconds = {};  ///< For reading and writing the folder of --keep.
  double write_seconds = 0;
};

using PhaseTimes = std::span<const std::pair<Phase, double>>;

/// An object with the seconds of reading, of each phase, and of writing.
io::Json seconds_of(const JobFacts& facts, PhaseTimes times);
void print_seconds(const JobFacts& facts, PhaseTimes times);
/// A norm that has overflowed counts as the largest number.
double relative_to(double norm, double residual);
void print_notes(const JobFacts& facts);
void print_rows_left_out(std::size_t count);
/// A list of [re, im].
io::Json json_of(std::span<const Complex> values);

}  // namespace phsein::cli
