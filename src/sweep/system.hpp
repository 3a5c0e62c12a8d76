// One shifted system, as the sweep takes it.
#pragma once

#include "phsein/types.hpp"

namespace phsein::detail {

/// A real or complex vector in the caller's memory.
template <class T>
struct VectorRef {
  T* re = nullptr;
  T* im = nullptr;  ///< Null if real.
  Index step = 1;

  template <class U>
  requires std::is_same_v<U, const T>
  operator VectorRef<U>() const { return {re, im, step}; }
};

/// op(H - shift I) x = 2^exponent b. Rows count in H's own order.
struct System {
  Complex shift;
  bool is_complex = false;
  VectorRef<const double> b;  ///< Finite. Null in a pass that only reduces.
  VectorRef<double> x;        ///< May be b. Its largest entry ends up between 2^-40 and 2^440.
  /// Diagonal blocks outside of which b is zero. The sweep skips what that decouples.
  Index begin = 0;
  Index end = 0;
  bool confined = false;  ///< Solve with those blocks alone, and leave x zero outside them.
  double min_pivot = 0;   ///< Relative to the scaled matrix of MatrixSummary.

  Index exponent = 0;     ///< Out.
  bool singular = false;  ///< Out: whether a pivot was raised.
};

}  // namespace phsein::detail
