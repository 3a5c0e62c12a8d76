// The promise that every converged vector keeps.
#pragma once

#include "base/scalar.hpp"

namespace phsein::detail {

/// n eps times the norm of a matrix of order n. Residuals are measured in this unit, and a vector
/// is refined if its residual is above one unit.
inline double residual_unit(Index n, double norm) {
  return static_cast<double>(n) * Range::epsilon * norm;
}

/// A vector has converged if its residual is at most this many units.
constexpr double acceptable_units = 10;

}  // namespace phsein::detail
