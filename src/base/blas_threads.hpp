// Keeping the BLAS from adding threads of its own to ours, and from having more callers than it has
// buffers for.
//
// All parallelism is ours, so a stage takes just the threads that it was given. A BLAS that cannot
// be held to one thread without harm to the program's other threads is not held, and gets no work
// that it would share: kernels/products.hpp and kernels/factorizations.hpp then do without it.
#pragma once

namespace phsein::detail {

/// Throws ErrorKind::out_of_memory unless the BLAS has room for the buffer of one caller. A stage
/// that cannot do without LAPACK asks this along with its allocations.
void require_room_for_lapack();

/// A stage that calls the BLAS holds one of these, made after its allocations. While it lives, it
/// holds the calls from this thread and from its teams of up to `threads` to one thread each, if it
/// can. It then restores the settings that it found.
class SerialBlas {
 public:
  explicit SerialBlas(int threads = 1);
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();

 private:
  int openmp_threads_;
};

/// Whether the stage's SerialBlas does hold the BLAS. If not, a routine that shares its work must
/// not be called: OpenBLAS would wait for ever for a team that OpenMP does not give it.
bool blas_is_serial();

/// Whether all threads of the calling thread's team may use the BLAS's products at once. They may
/// not if the BLAS was built for fewer, cannot be held to one thread, or has no room for its
/// buffers.
bool blas_serves_this_team();

/// Surrounds each call of the BLAS or of LAPACK. It waits while the BLAS has all the callers that
/// it can take, and holds a BLAS that has a setting for each thread to one thread.
class BlasCall {
 public:
  BlasCall();
  BlasCall(const BlasCall&) = delete;
  BlasCall& operator=(const BlasCall&) = delete;
  ~BlasCall();

 private:
  int own_threads_ = 0;
};

/// Surrounds a call that needs the BLAS whether or not that is held, such as one of ScaLAPACK. A
/// BLAS that is not held gets the OpenMP team that it counts on.
class ForeignBlasCall {
 public:
  ForeignBlasCall();

 private:
  SerialBlas serial_blas_;
  BlasCall call_;
};

}  // namespace phsein::detail
