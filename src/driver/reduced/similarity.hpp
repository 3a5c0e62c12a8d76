// The way from the caller's problem to a Hessenberg matrix.
#pragma once

#include "driver/pencil/transform.hpp"
#include "reduction/balancing.hpp"
#include "reduction/hessenberg.hpp"

namespace phsein::detail {

/// The steps that lead to H.
struct Recipe {
  bool balances = true;
  bool reduces = true;   ///< If not, A is upper Hessenberg already.
  bool rescales = true;  ///< If not, balancing only permutes, and a pencil's shift is cautious.
};

/// 2^exponent D^-1 P^T C P D = Q H Q^H. This is all that a kept reduction has to store.
template <class S>
struct Similarity {
  Index exponent = 0;
  /// n eps / 2 times the largest column norm of the balanced C. The solver refines a vector with a
  /// larger residual, since its own unit goes by ||H||_inf, which can be far larger.
  double target_residual = 0;
  OwnedMatrix<S> matrix = {};  ///< H, with the reflectors below it, in its reduction_layout.
  Balancing balancing = {};
  HessenbergForm<S> form = {};
  Transform<S> transform = {};
};

/// Collective. A must have at least one row. `shift` is as the size of a ShiftWish.
template <class S>
Similarity<S> find_similarity(Call& call, const Operands<S>& operands, Recipe recipe,
                              double shift = 0);

}  // namespace phsein::detail
