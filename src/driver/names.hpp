// The phases of a job, the routes to a vector and the methods for eigenvalues, as the tools and
// Python name them.
#pragma once

#include <array>

#include "phsein/eig.hpp"

namespace phsein::detail {

inline constexpr std::array phase_names{
    "transform", "balance", "hessenberg", "eigenvalues", "vectors",  "backtransform", "residuals",
    "estimates", "polish",  "schur",      "reorder",     "subspace", "resolvent"};

/// Its index among those names.
inline std::size_t turn_of(Phase phase) {
  if (phase == Phase::transform) return 0;
  return static_cast<std::size_t>(phase) + (phase < Phase::transform ? 1 : 0);
}

inline constexpr std::array route_names{"none",
                                        "inverse_iteration",
                                        "complement",
                                        "diagonal_blocks",
                                        "orthonormalization",
                                        "subspace_iteration",
                                        "newton",
                                        "biorthogonalization"};

inline const char* route_name(Route route) { return route_names.at(static_cast<int>(route)); }

inline const char* route_name(SchurRoute route) {
  return std::array{"auto", "vectors", "qr"}.at(static_cast<int>(route));
}

inline const char* method_name(EigenvalueMethod method) {
  return std::array{"none", "qr", "secular"}.at(static_cast<int>(method));
}

}  // namespace phsein::detail
