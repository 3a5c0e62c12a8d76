// Keeping the BLAS from adding threads of its own to ours, and from running out of memory.
#pragma once

#include <optional>

namespace phsein::detail {

/// While it lives, BLAS calls from this thread and its teams run on one thread each. It then
/// restores the settings that it found.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();

  /// Whether each of this many threads may call the BLAS now. The answer is no if the BLAS is not
  /// safe to call from two threads, cannot be held to one thread, or has no room for its buffers.
  static bool serves(int threads);

 private:
  int openmp_threads_;
};

/// Makes a call of LAPACK from this thread safe. While it lives, the BLAS keeps its own threads
/// only if they can be started. Throws ErrorKind::out_of_memory if there is no room even for the
/// buffer of one thread.
class LapackGuard {
 public:
  LapackGuard();

 private:
  std::optional<SerialBlas> serial_;
};

/// Sets the threads of OpenMP and of the BLAS for good. Only a program may do that, never the
/// library.
void set_program_threads(int threads);

}  // namespace phsein::detail
