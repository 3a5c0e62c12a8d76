// Views, options and errors, shared by every call.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "phsein/export.h"

namespace phsein {

using Index = std::int64_t;
using Complex = std::complex<double>;

/// A column-major matrix that the caller owns.
template <class T>
struct MatrixView {
  T* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index ld = rows;  ///< Elements from one column to the next.

  T& operator()(Index i, Index j) const { return data[i + j * ld]; }
  T* column(Index j) const { return data + j * ld; }

  template <class U>
  requires std::is_same_v<U, const T>
  operator MatrixView<U>() const { return {data, rows, cols, ld}; }
};

/// The matrix of a shifted system: H - lambda I, or (H - lambda I)^H.
enum class Op { plain, adjoint };

/// The columns that the vectors of these eigenvalues of a real matrix fill: one for a real
/// eigenvalue, and two for a complex one.
inline Index column_count(std::span<const Complex> eigenvalues) {
  Index columns = 0;
  for (const Complex& value : eigenvalues) columns += value.imag() == 0 ? 1 : 2;
  return columns;
}

/// What one rank spent. Times are seconds summed over its threads; calls add to them.
struct Profile {
  double scan = 0;                  ///< Checking H and taking its norms.
  double diagonal = 0;              ///< ReduceDiag and Solve.
  double update = 0;                ///< ReduceOffdiag and Update.
  double backtransform = 0;         ///< Undoing the sweep's rotations: the paper's Backtransform.
  double vectors = 0;               ///< Making starts, loading right-hand sides, normalising.
  double communication = 0;         ///< Moving panels and vectors, waiting included.
  Index sweeps = 0;                 ///< Passes over H.
  std::size_t workspace_bytes = 0;  ///< The largest workspace of any call.
};

/// How the ranks sweep a distributed H.
enum class SweepMode {
  automatic,   ///< A cost model chooses.
  streamed,    ///< Every rank receives all of H, panel by panel.
  stationary,  ///< H stays where it is, and partial sums of the vectors move instead.
};

/// How the eigenvalues of a Hessenberg matrix are found.
enum class EigenvalueMethod {
  automatic,  ///< The faster one, unless the environment's PHSEIN_EIGENVALUE_METHOD names another.
  qr,         ///< The QR algorithm.
  secular,    ///< Sweeps and a secular equation. Where that gives up, QR takes over.
};

/// Tuning and monitoring. Zero means "choose for me". No field changes a result beyond rounding.
struct Options {
  Index tile = 0;   ///< Columns of H in a panel.
  Index batch = 0;  ///< Columns of vectors that share a matrix product.
  int threads = 0;  ///< Default: omp_get_max_threads(), and 1 inside a parallel region.
  /// Bytes of solver workspace on each rank, met by working in groups. Default: no limit.
  std::size_t workspace_limit = 0;
  /// Ignored, since a shared copy of H on each node does not beat the faster of the two sweeps.
  std::size_t replication_allowance = 0;
  /// Called on the calling thread with this rank's share done, from 0 to 1. If it throws it is
  /// not called again, and the call ends with ErrorKind::other once its work is done.
  std::function<void(double)> progress = {};
  Profile* profile = nullptr;
  SweepMode sweep = SweepMode::automatic;
  /// Asked often on the calling thread, and must not communicate. Once it returns true or throws on
  /// any rank, the call soon ends with ErrorKind::stopped on all. Its outputs are then unspecified.
  std::function<bool()> should_stop = {};
  EigenvalueMethod eigenvalue_method = EigenvalueMethod::automatic;
};

enum class ErrorKind {
  invalid_argument,
  non_finite_matrix,  ///< The matrix holds a NaN or an infinity.
  out_of_memory,      ///< An allocation failed, or the workspace limit is too small.
  no_convergence,     ///< The QR algorithm did not find all eigenvalues.
  other,
  stopped,          ///< Options::should_stop has asked for it.
  singular_pencil,  ///< A - lambda B is singular for every lambda.
};

/// The one exception that calls throw. A collective call throws the same one on every rank.
class PHSEIN_EXPORT Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  ErrorKind kind() const noexcept { return kind_; }

 private:
  ErrorKind kind_;
};

}  // namespace phsein
