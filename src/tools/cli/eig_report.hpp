// What `phsein eig` prints.
#pragma once

#include "tools/cli/job_outputs.hpp"
#include "tools/cli/job_report.hpp"

namespace phsein::cli {

struct EigRun {
  const EigArguments& arguments;
  const EigResult& result;
  const JobFacts& facts;
};

/// A table or JSON on standard output, and the failed vectors on standard error.
void print_report(const EigRun& run);

/// What an HDF5 output holds beside the values and vectors.
void list_results(const EigRun& run, ResultLists& lists);

}  // namespace phsein::cli
