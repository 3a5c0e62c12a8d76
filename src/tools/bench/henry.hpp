// The paper's baselines: Henry's column-by-column solvers, one eigenvalue at a time.
#pragma once

#include <span>

#include "phsein/types.hpp"

namespace phsein::bench {

enum class Henry {
  rqin,  ///< Givens rotations.
  ulin,  ///< Gauss transformations with pivoting. Unlike Henry's it needs no copy of H.
};

/// One solve for each eigenvalue from the start eps ||H|| (1, ..., 1), with no protection against
/// overflow. Like phsein::eigenvectors it takes the norm itself, and packs and normalises alike.
void henry_eigenvectors(Henry method, MatrixView<const double> h,
                        std::span<const Complex> eigenvalues, MatrixView<double> vectors);

}  // namespace phsein::bench
