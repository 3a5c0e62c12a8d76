// What `phsein eig` prints.
#pragma once

#include "tools/cli/job_report.hpp"

namespace phsein::cli {

struct EigRun {
  const EigArguments& arguments;
  const EigResult& result;
  const JobFacts& facts;
};

/// A table or JSON on standard output, and the failed vectors on standard error.
void print_report(const EigRun& run);

}  // namespace phsein::cli
