// Following the rounding errors of products that are derived from others.
#pragma once

#include <span>
#include <vector>

#include "base/tolerances.hpp"

namespace phsein::detail {

/// A derived product is a mix of a fresh one and of earlier products with the same triangle of
/// blocks, and inherits the same mix of their errors. So each error is kept as weights on the fresh
/// errors of the panel's steps, where 1 stands for that of a product with a unit vector.
template <class S>
class LookAheadErrors {
 public:
  explicit LookAheadErrors(Index width) : width_(width), weights_(2 * width * width) {}

  /// Notes that step j reads both triangles.
  void note_direct(Index j) {
    for (const Index triangle : {0, 1}) {
      std::fill_n(weights_of(triangle, j), width_, 0);
      weights_of(triangle, j)[j] = 1;
    }
  }

  /// Follows note_direct(j). Returns whether the step may derive its product with one triangle
  /// instead, and notes that if so. `mix` has the weights of the earlier products, and `fresh` is
  /// the norm of the fresh product's vector times its weight.
  bool try_to_derive(Index j, std::span<const S> mix, double fresh) {
    const Index triangle = 1 - j % 2;
    S* const weights = weights_of(triangle, j);
    double squares = fresh * fresh;
    for (Index i = 0; i < j; ++i) {
      squares += squared_modulus(mix[i]);  // Mixing rounds too.
      for (Index k = 0; k <= i; ++k) weights[k] += times(mix[i], weights_of(triangle, i)[k]);
    }
    weights[j] = std::sqrt(squares);
    for (Index k = 0; k < j; ++k) squares += squared_modulus(weights[k]);
    if (squares <= most_growth * most_growth) return true;
    note_direct(j);
    return false;
  }

 private:
  static constexpr double most_growth = tolerances.reduction.most_error_growth;

  S* weights_of(Index triangle, Index j) { return &weights_[(2 * j + triangle) * width_]; }

  Index width_;
  std::vector<S> weights_;
};

}  // namespace phsein::detail
