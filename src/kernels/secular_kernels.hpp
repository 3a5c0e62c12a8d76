// The data of determinants, and the loops over all pairs of nodes of a secular equation
// 1 + sum w_j / (z - b_j) = 0.
#pragma once

#include <span>

#include "base/scalar.hpp"

namespace phsein::detail {

/// mantissa 2^exponent.
struct ScaledComplex {
  Complex mantissa;
  Index exponent = 0;
};

/// det(H - point I), where H is scaled as for a sweep. |point| must be below 2^120 ||H||.
struct Determinant {
  Complex point;
  ScaledComplex value;
};

/// Up to a register of determinants, with the memory for finding them in twice the precision.
struct PreciseStrip {
  std::span<Determinant> determinants;
  Index order = 0;
  double* words = nullptr;

  static Index words_for(Index order, Index lanes) { return 4 * lanes * (order + 2); }
};

/// No result below is meaningful for points that are closer than this. Nothing overflows all the
/// same, if the points are below 2^20 and the weights below 2^100.
constexpr double least_node_distance = 0x1p-200;

/// Those of node k from the others.
struct NodeDistances {
  ScaledComplex product;  ///< Of b_k - b_j.
  double least = 0;
};

/// Root k is z_k = b_k + d_k.
struct SecularEquation {
  std::span<const Complex> nodes;
  std::span<const Complex> weights;
  std::span<const Complex> offsets;
};

/// Sums over j != k for root k, with the terms t_j = w_j / (z_k - b_j).
struct SecularSums {
  Complex terms;
  Complex slopes;      ///< Of t_j / (z_k - b_j).
  Complex repulsion;   ///< Of 1 / (z_k - b_j) - 1 / (z_k - z_j).
  double squares = 0;  ///< Of |t_j|^2.
};

/// Each gives a result for some of the nodes, whose indices must ascend.
struct SecularKernels {
  void (*node_distances)(std::span<const Complex> nodes, std::span<const Index> which,
                         NodeDistances* results);
  void (*secular_sums)(const SecularEquation& equation, std::span<const Index> which,
                       SecularSums* results);
};

}  // namespace phsein::detail
