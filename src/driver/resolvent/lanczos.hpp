// Lanczos's iteration for the norm of the resolvent, at many points at once.
#pragma once

#include "driver/call.hpp"
#include "phsein/resolvent.hpp"

namespace phsein::detail {

/// log2(size 2^exponent). Norms are compared by these, since they may be beyond the range of
/// double.
inline double log2_of(double size, Index exponent = 0) {
  return size > 0 ? std::log2(size) + static_cast<double>(exponent) : -HUGE_VAL;
}

/// image = -2^exponent op(R(point)) source, for a source of norm 1.
struct ResolventProduct {
  Complex point;
  const Complex* source = nullptr;
  Complex* image = nullptr;  ///< Its entries stay below 2^480.
  Index exponent = 0;
  bool is_singular = false;  ///< As in ShiftReport.
  /// Of the image without its exponent, as far as the operator has measured that.
  double log2_error = -HUGE_VAL;
};

/// -R(z) = (A - z B)^-1 B, in a basis that is orthonormal in the caller's norm.
class ResolventOperator {
 public:
  virtual ~ResolventOperator() = default;
  /// Collective. Each rank brings its own products, or none.
  virtual void apply(Op op, std::span<ResolventProduct> products) = 0;
  /// The error that rounding leaves in a norm of this size, beyond what `apply` has measured.
  virtual double log2_error(Complex /*point*/, double /*log2_norm*/) const { return -HUGE_VAL; }
  virtual bool refines() const { return false; }
  /// Those that are free between two calls of `apply`.
  virtual int threads() const { return 1; }
};

/// One point, with the best result so far.
struct NormAtPoint {
  Complex point;
  /// Room for the singular vectors in the operator's basis, if they are wanted.
  Complex* forcing = nullptr;
  Complex* response = nullptr;
  double size = 0;  ///< The norm is size 2^exponent.
  Index exponent = 0;
  double error = HUGE_VAL;  ///< An estimate of the relative error. It is finite for a result.
  int solves = 0;
  bool is_singular = false;
  bool is_refined = false;
};

/// What each of the points that are iterated at once takes.
Index lanczos_bytes(Index n);

/// Collective. Iterates on `at_once` of this rank's points, and replaces each as it converges. A
/// point that has a result takes the new one only if that is accurate.
void find_norms(const Communicator& comm, ResolventOperator& resolvent, Index n,
                std::span<NormAtPoint* const> points, Index at_once, Progress& progress);

}  // namespace phsein::detail
