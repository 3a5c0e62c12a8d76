// Left vectors that are scaled to be the dual basis of the right ones.
#pragma once

#include <numbers>

#include "driver/verify/verifier.hpp"

namespace phsein::detail {

/// Collective. Scales each left vector so that y^H B x = 1, unless it has failed or is defective.
/// Returns, for each pair, whether its row of Y^H B X is then that of the identity. Forming that
/// would cost a matrix product, so one probe g, with random |g_j| = 1, tests Y^H B X g = g.
template <class S>
std::vector<char> make_dual(Call& call, Verifier<S>& verifier, Eigenpairs<S>& pairs,
                            std::span<const Cluster> clusters) {
  const Index n = pairs.n;
  const std::optional<VectorBlock<S>> images = verifier.images(pairs, Side::right);
  const Index exponent = verifier.operands().b_exponent();
  const auto probe = [](Index k) {
    return std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(scrambled(k + 1)) / 0x1p64);
  };
  std::vector<char> is_dual = call.comm.zeros<char>(pairs.count());
  std::vector<Complex> combination = call.comm.zeros<Complex>(n);
  (images ? *images : pairs.vectors.right).for_each_own(1, [&](Index l, VectorRef<double> x) {
    const Complex own = probe(2 * l);
    const Complex of_conjugate = is_pair<S>(pairs.values[l]) ? probe(2 * l + 1) : 0;
    for (Index i = 0; i < n; ++i)
      combination[i] += times(own, x[i]) + times(of_conjugate, std::conj(x[i]));
    const Complex product = inner_product(x, pairs.vectors.left[l], n);
    const double size = times_power_of_two(std::abs(product), -exponent);
    if (clusters[l].defective || !(std::abs(product) >= Range::negligible) ||
        std::abs(exponent_of(size)) > exponent_of(Range::summable))
      return;
    is_dual[l] = 1;
    scale(pairs.vectors.left[l], n, 1.0 / product);
  });
  call.comm.sum(combination);
  pairs.vectors.left.for_each_own(1, [&](Index l, VectorRef<double> y) {
    if (is_dual[l] == 0) return;
    const Complex found = inner_product(y, vector_in(combination.data()), n);
    double miss = std::abs(found - probe(2 * l));  // Its rounding errors may have hidden as much.
    for (Index i = 0; i < n; ++i)
      miss += Range::epsilon * largest_part(y[i]) * largest_part(combination[i]);
    if (!(miss <= tolerances.estimates.most_overlap)) is_dual[l] = 0;
    scale_by_power_of_two(y, n, exponent);
  });
  call.comm.merge(std::as_writable_bytes(std::span(is_dual)));
  return is_dual;
}

}  // namespace phsein::detail
