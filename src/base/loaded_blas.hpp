// What the BLAS that the program runs with tells about its threads. Its controls are looked up at
// run time, because distributions swap the BLAS under a program.
#pragma once

namespace phsein::detail {

struct LoadedBlas {
  static const LoadedBlas& instance();

  /// The threads of a product that is called with OpenMP's setting, and MKL's own one, at 1.
  int threads() const;

  /// The setter for the whole process. It is null unless it may be called while other threads
  /// compute, which holds only for OpenBLAS's pthreads build. That of the OpenMP build frees
  /// buffers that a running product uses.
  void (*set_threads)(int) = nullptr;
  /// MKL's setter for one thread, which alone outranks MKL_NUM_THREADS. It returns the old number.
  int (*set_own_threads)(int) = nullptr;
  int most_callers = 0;  ///< At the same time.

 private:
  LoadedBlas();

  int (*get_threads_)() = nullptr;  ///< It is null for a BLAS that always has `fixed_threads_`.
  int fixed_threads_ = 1;
  /// Newer OpenMP builds of OpenBLAS follow OpenMP until the program gives them a number, as
  /// threadpoolctl does. This then points to a nonzero flag.
  const int* was_given_a_number_ = nullptr;
};

}  // namespace phsein::detail
