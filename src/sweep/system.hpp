// One shifted system, as the sweep takes it.
#pragma once

#include <array>

#include "base/vector_ref.hpp"
#include "kernels/secular_kernels.hpp"

namespace phsein::detail {

/// op(H - shift I) x = 2^exponent b. Rows count in H's own order, whatever the op.
struct System {
  Complex shift = 0;
  bool is_complex = false;  ///< Whether b and x are complex. They must be if H or the shift is.
  VectorRef<const double> b = {};  ///< Must be finite. It is null in a pass that only reduces.
  VectorRef<double> x = {};        ///< May be b. Its largest entry ends up between 2^-40 and 2^440.
  /// b is zero outside the rows [begin, end), which are whole diagonal blocks of H. The sweep skips
  /// the rows where x must then be zero too.
  Index begin = 0;
  Index end = 0;
  bool confined = false;  ///< Solve with those blocks alone, and leave x zero outside them.
  double min_pivot = 0;   ///< Smaller pivots are raised to this. It refers to the scaled H.

  /// b is also zero in this many rows before `end`, which saves work in a plain sweep.
  Index zero_rows = 0;

  /// A pass for determinants fills in these two, which may be the same. They take the place of the
  /// shift and of the vectors.
  std::array<Determinant*, 2> determinants = {};

  // The results.
  Index exponent = 0;
  bool singular = false;  ///< Whether a pivot was raised.
};

}  // namespace phsein::detail
