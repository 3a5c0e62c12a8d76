// The command line.
#pragma once

#include <variant>

#include "phsein/eig.hpp"
#include "tools/bench/benchmark.hpp"
#include "tools/io/hdf5/datasets.hpp"

namespace phsein::cli {

enum ExitCode { exit_success = 0, exit_failed_vector = 1, exit_bad_input = 2 };

/// What the commands on a matrix file have in common.
struct JobArguments {
  std::string matrix_path;
  std::string b_path;
  std::string eigenvalues_path;
  std::string weights_path;
  std::string values_path;
  std::string result_path;  ///< An HDF5 file for all results.
  std::string keep_path;
  io::StorageOrder order = io::StorageOrder::c;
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

/// The least and the largest real part, and then those of the imaginary parts.
using Box = std::array<std::array<double, 2>, 2>;

struct PseudospectrumArguments : JobArguments {
  std::string output_path;
  std::optional<Box> box;
  std::array<Index, 2> grid{100, 100};  ///< The points along the real and the imaginary axis.
};

struct BenchArguments {
  bench::Settings settings;
  std::string format = "table";
};

/// An exit code if there is nothing to run.
using Command =
    std::variant<EigArguments, SchurArguments, PseudospectrumArguments, BenchArguments, ExitCode>;

/// Prints help and usage errors only if `speaks`.
Command parse_arguments(int argc, char** argv, bool speaks);

}  // namespace phsein::cli
