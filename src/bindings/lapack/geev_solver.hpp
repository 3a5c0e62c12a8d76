// What libphsein_geev loads privately, and only once it has a call to serve. If a preloaded library
// needed our BLAS, that would take the place of the kernels inside the one of a Python wheel.
#pragma once

#include "bindings/lapack/geev.hpp"

namespace phsein::detail {

/// Each returns null, or else why it has no result or the next LAPACK would do better. They leave A
/// as it was, and take `threads` as Options does. The library exports one as `phsein_geev_solver`.
struct GeevSolver {
  const char* (*real)(const GeevCall<double>& call, bool has_next, int threads) noexcept;
  const char* (*complex)(const GeevCall<Complex>& call, bool has_next, int threads) noexcept;
};

/// It is null if the library cannot be loaded.
const GeevSolver* loaded_geev_solver() noexcept;

}  // namespace phsein::detail
