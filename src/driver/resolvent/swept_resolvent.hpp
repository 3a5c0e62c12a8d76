// The resolvent in the basis of a UnitaryForm, where a product is one sweep.
#pragma once

#include "driver/resolvent/lanczos.hpp"
#include "driver/resolvent/shifted_solutions.hpp"
#include "driver/resolvent/unitary_form.hpp"

namespace phsein::detail {

/// log2(2^a + 2^b).
inline double log2_of_sum(double a, double b) {
  const auto [low, high] = std::minmax(a, b);
  return low == -HUGE_VAL ? high : high + std::log2(1 + std::exp2(low - high));
}

/// For a single matrix -R = (K - z I)^-1. For a pencil, with mu = 1 / (shift - z),
///
///     -R = mu (mu (K - mu I)^-1 + I).
///
/// It holds the call's threads.
template <class S>
class SweptResolvent final : public ResolventOperator {
 public:
  /// Collective. This rank brings up to `at_once` products.
  SweptResolvent(Call& call, const Operands<S>& operands, const UnitaryForm<S>& form, Index at_once)
      : form_(form),
        value_exponent_(operands.is_pencil ? operands.value_exponent() : 0),
        h_(call, form.reduced->similarity(), {0, at_once}, 2 * at_once * call.comm.size(),
           Side::both,
           path_for_many_sweeps(call.comm.size(), call.options, operands.a.rows(), parts_of<S>)),
        systems_(call.comm.zeros<System>(at_once)),
        all_(tabulate(call.comm, at_once, [&](Index l) { return &systems_[l]; })) {}

  void apply(Op op, std::span<ResolventProduct> products) override {
    const Index n = form_.reduced->order();
    for (std::size_t l = 0; l < products.size(); ++l) {
      const Complex mu = mu_of(products[l].point);
      const Index excess = excess_of(mu, form_.exponent);
      products[l].exponent = excess - form_.exponent;
      systems_[l] = {.shift = times_power_of_two(mu, form_.exponent - excess),
                     .is_complex = true,
                     .b = vector_in(products[l].source),
                     .x = vector_in(products[l].image),
                     .end = n};
    }
    h_.run([&] { h_.sweeper().solve(op, std::span(all_).first(products.size()), {1, 1}); });
    parallel_for(std::ssize(products), is_pencil() ? threads() : 1, [&](Index l) {
      products[l].exponent += systems_[l].exponent;
      products[l].is_singular = systems_[l].singular;
      if (is_pencil()) map_to_pencil(op, products[l]);
    });
  }

  /// To first order an error E in K changes R by R E R, or for a pencil by
  /// (I + R / mu) E (I + R / mu).
  double log2_error(Complex point, double log2_norm) const override {
    const MatrixSummary& h = h_.sweeper().summary();
    const double of_mu = log2_of(largest_part(mu_of(point)));
    const double of_k = std::max(form_.log2_norm, log2_of(h.norm, -h.exponent - form_.exponent));
    const double of_e =
        log2_of_sum(form_.log2_error, log2_of(Range::epsilon) + log2_of_sum(of_k, of_mu));
    if (!is_pencil()) return of_e + 2 * log2_norm;
    const auto scale = static_cast<double>(value_exponent_);
    return of_e + 2 * log2_of_sum(0, log2_norm - scale - of_mu) + scale;
  }

  int threads() const override { return h_.sweeper().threads(); }

 private:
  bool is_pencil() const { return form_.shift != 0; }

  Complex mu_of(Complex point) const {
    if (!is_pencil()) return point;
    const Complex difference = form_.shift - times_power_of_two(point, value_exponent_);
    const double least = Range::epsilon * std::abs(form_.shift);
    return std::abs(difference) >= least ? 1.0 / difference : 1 / least;
  }

  void map_to_pencil(Op op, ResolventProduct& product) const {
    const Index n = form_.reduced->order();
    const Complex mu = op == Op::plain ? mu_of(product.point) : std::conj(mu_of(product.point));
    const Index size = exponent_of(largest_part(mu));
    const Complex unit_mu = times_power_of_two(mu, -size);
    const Index of_image = exponent_of(largest_part(vector_in(product.image), n));
    const Index larger = std::max<Index>(of_image + size - product.exponent, 0);
    const Complex first = times_power_of_two(unit_mu * unit_mu, size - product.exponent - larger);
    const Complex second = times_power_of_two(unit_mu, -larger);
    for (Index i = 0; i < n; ++i)
      product.image[i] = times(first, product.image[i]) + times(second, product.source[i]);
    product.exponent = -size - larger - value_exponent_;
  }

  const UnitaryForm<S>& form_;
  Index value_exponent_;
  Sweeps<S> h_;
  std::vector<System> systems_;
  std::vector<System*> all_;
};

}  // namespace phsein::detail
