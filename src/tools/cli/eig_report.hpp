// What `phsein eig` prints.
#pragma once

#include "tools/cli/arguments.hpp"

namespace phsein::cli {

struct EigRun {
  const EigArguments& arguments;
  const EigResult& result;
  std::span<const std::string> notes;  ///< What was skipped in the input files.
  Index n;
  int ranks;
  int threads;
  double read_seconds;
  double write_seconds;
};

/// A table or JSON on standard output, and the failed vectors on standard error.
void print_report(const EigRun& run);

}  // namespace phsein::cli
