// The phases of a job, as the tools name and order them.
#pragma once

#include <array>

#include "phsein/eig.hpp"

namespace phsein::detail {

inline constexpr std::array phase_names{"transform",   "balance",   "hessenberg",
                                        "eigenvalues", "vectors",   "backtransform",
                                        "residuals",   "estimates", "polish"};

/// Its index among those names.
inline std::size_t turn_of(Phase phase) {
  return phase == Phase::transform ? 0 : static_cast<std::size_t>(phase) + 1;
}

}  // namespace phsein::detail
