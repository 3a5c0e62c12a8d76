// How the command was started, as far as its environment tells before MPI does.
#pragma once

namespace phsein::cli {

struct Launch {
  /// Whether a launcher has started this process. A command typed into a shell that a launcher has
  /// started does not count.
  bool by_launcher = false;
  /// Whether other processes may be waiting for this one. A single task needs no MPI, which could
  /// even fail to start under a launcher that it was not built for.
  bool needs_mpi = false;
  bool is_first_rank = true;
};

Launch detect_launch();

}  // namespace phsein::cli
