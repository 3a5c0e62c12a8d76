#include "driver/dual.hpp"

#include <numbers>

#include "base/tolerances.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {
namespace {

/// A number of modulus 1 that looks random. For a real vector it is a sign.
Complex probe_weight(Index l, bool is_complex_vector) {
  const std::uint64_t bits = scrambled(l + 1);
  if (!is_complex_vector) return (bits & 1U) != 0 ? 1 : -1;
  return std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(bits) / 0x1p64);
}

}  // namespace

/// The other entries of Y^H B X vanish by theory, or by the pairing of neighbours. Forming them
/// would cost a matrix product, so they are tested with one combination B X g, for which Y^H must
/// give g.
template <class S>
std::vector<bool> make_dual(const Communicator& comm, Eigenpairs<S>& pairs,
                            const Images<S>& right_images) {
  const Index n = pairs.n;
  const PackedVectors<S>& right = right_images.packed();
  const PackedVectors<S> left = pairs.of(Side::left);
  std::vector<char> is_dual = comm.zeros<char>(pairs.count());
  std::vector<Complex> combination = comm.zeros<Complex>(n);
  right.for_each_own(1, [&](Index l, VectorRef<double> x, Index /*thread*/) {
    const VectorRef<double> y = left.beside(right, x);
    const Complex product = inner_product(x, y, n);
    const double size = times_power_of_two(std::abs(product), -right_images.exponent());
    if (pairs.clusters[l].defective || !(std::abs(product) >= Range::negligible) ||
        std::abs(exponent_of(size)) > Range::roomy_exponent)
      return;
    is_dual[l] = 1;
    const Complex factor = 1.0 / product;
    assign(y, n, [&](Index i) { return times(y[i], factor); });
    const Complex weight = probe_weight(l, x.im != nullptr);
    for (Index i = 0; i < n; ++i) {
      const Complex term = times(weight, x[i]);
      combination[i] += is_pair<S>(pairs.values[l]) ? 2 * term.real() : term;
    }
  });
  comm.sum(combination);
  left.for_each_own(1, [&](Index l, VectorRef<double> y, Index /*thread*/) {
    if (is_dual[l] == 0) return;
    const Complex found = inner_product(y, vector_in(combination.data()), n);
    const double miss = std::abs(found - probe_weight(l, y.im != nullptr));
    if (!(miss <= tolerances.estimates.most_overlap)) is_dual[l] = 0;
    scale_by_power_of_two(y, n, right_images.exponent());
  });
  comm.merge(std::as_writable_bytes(std::span(is_dual)));
  return by_column<bool>(comm, pairs, is_dual);
}

template decltype(make_dual<double>) make_dual<double>;
template decltype(make_dual<Complex>) make_dual<Complex>;

}  // namespace phsein::detail
