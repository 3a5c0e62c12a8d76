// The command line.
#pragma once

#include <variant>

#include "phsein/eig.hpp"
#include "tools/bench/benchmark.hpp"

namespace phsein::cli {

enum ExitCode { exit_success = 0, exit_failed_vector = 1, exit_bad_input = 2 };

/// What the commands on a matrix file have in common.
struct JobArguments {
  std::string matrix_path;
  std::string b_path;
  std::string eigenvalues_path;
  std::string values_path;
  std::string keep_path;
  Selection selection;
  Side side = Side::right;
  EigOptions options;
  bool json = false;
  std::string progress = "auto";
};

struct EigArguments : JobArguments {
  std::string right_path;
  std::string left_path;
};

struct SchurArguments : JobArguments {
  std::string t_path;
  std::string z_path;
};

struct BenchArguments {
  bench::Settings settings;
  std::string format = "table";
};

/// An exit code if there is nothing to run. Prints help and usage errors only if `speaks`.
std::variant<EigArguments, SchurArguments, BenchArguments, ExitCode> parse_arguments(int argc,
                                                                                     char** argv,
                                                                                     bool speaks);

}  // namespace phsein::cli
