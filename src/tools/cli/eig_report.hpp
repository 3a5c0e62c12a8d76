// What `phsein eig` prints.
#pragma once

#include "tools/cli/arguments.hpp"

namespace phsein::cli {

struct EigRun {
  const EigArguments& arguments;
  const EigResult& result;
  std::span<const std::string> notes;  ///< What was skipped in the input files, or cut short.
  Index n;
  int ranks;
  int threads;
  double estimated_bytes;  ///< For each rank.
  double read_seconds;
  double keep_seconds;  ///< For reading and writing the folder of --keep.
  double write_seconds;
};

/// A table or JSON on standard output, and the failed vectors on standard error.
void print_report(const EigRun& run);

}  // namespace phsein::cli
