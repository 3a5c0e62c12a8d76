// Times the solver beside its yardsticks. Every figure that we publish comes from here.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "base/tolerances.hpp"
#include "driver/names.hpp"
#include "matrix/communicator.hpp"

namespace phsein::bench {

/// Each combination of the lists is a case. All cases take turns within one run.
struct Settings {
  Index n = 4000;
  Index columns = 600;
  std::vector<std::string> problems{"h1"};
  std::vector<std::string> spectra{"real"};  ///< real, complex, mixed, or the complex share.
  std::vector<std::string> sides{"right"};
  std::vector<std::string> layouts{"replicated"};
  std::vector<std::string> sweeps{"auto"};
  std::vector<std::string> comparisons{"dgemm", "dhsein", "serial"};
  Index sample = 4;  ///< Columns for the slow methods.
  int repeats = 3;
  bool refines = false;  ///< Whether every eigenvector takes a round of refinement.
  Options options;
  std::string cache;  ///< A folder for generated problems.
};

constexpr double not_measured = NAN;

/// Seconds per rank and thread, averaged over both.
struct Breakdown {
  Profile parts;
  double idle = 0;
  double balance = 0;  ///< The mean over the longest computing time of a rank.
};

struct Row {
  std::string problem;
  std::string side = "-";
  std::string layout = "-";
  std::string sweep = "-";
  std::string method;
  int ranks = 1;
  int threads = 1;
  Index columns = 0;
  Index timed_columns = 0;  ///< If fewer, `seconds` is scaled up from them.
  double seconds = 0;       ///< The median.
  double times_dgemm = not_measured;
  double speedup = not_measured;   ///< Over one rank and one thread.
  double residual = not_measured;  ///< The largest, in units of n eps ||H||_inf.
  bool must_be_accurate = false;
  Index refined = 0;
  double peak_growth_bytes = not_measured;  ///< Of the rank where it is largest.
  std::optional<Breakdown> breakdown = {};
  /// For a whole job, the seconds of each phase in its last turn.
  std::optional<std::array<double, detail::phase_names.size()>> phases = {};
  std::string eigenvalue_method = "-";  ///< For a whole job, the one that ran.

  void take_phases(std::span<const std::pair<Phase, double>> times) {
    auto& sums = phases.emplace();
    for (const auto& [phase, time] : times) sums.at(detail::turn_of(phase)) += time;
  }
  bool is_wrong() const {
    return must_be_accurate && !(residual <= detail::tolerances.acceptable_units);
  }
};

/// Collective. The rows are complete on rank 0, and `is_wrong` is right on every rank.
std::vector<Row> run(const detail::Communicator& comm, const Settings& settings);

}  // namespace phsein::bench
