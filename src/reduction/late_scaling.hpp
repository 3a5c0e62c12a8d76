// Making the reflectors of one panel with two collectives for each, where ranks are many.
//
// Reflector j is e_j + f x, where x is the column below its row j, and f follows from the norm of
// x. A rank needs only its own rows of x for its part of A x. So the product comes first, and the
// norm and the products with the earlier reflectors travel in the same sum. No rank sees a whole
// reflector before the panel ends. The price is that the pass cannot yield A^H v as well.
#pragma once

#include "reduction/panel_reflectors.hpp"

namespace phsein::detail {

/// What travels with A x. Only the owner of row j adds to `pivot` and `row`.
template <class S>
struct TailSums {
  /// The ranks' sums may differ by rounding, but not the two counts and the pivot.
  enum Entry { ranks_too_large, ranks_large_enough, squares, pivot, entries };

  std::span<S> all;
  Index j;

  S& operator[](Entry entry) const { return all[entry]; }
  S* dots() const { return all.data() + entries; }  ///< V^H x.
  S* row() const { return dots() + j; }             ///< Row j of V.
};

/// Sums up A x in column j of the panel's products, where x is the tail of column j over
/// 2^exponent. Returns the largest part in this rank's rows of the tail.
template <class S>
double multiply_tail(PanelTools<S>& tools, const ReflectorPanel<S>& panel, const TailSums<S>& sums,
                     Index exponent) {
  using Sums = TailSums<S>;
  constexpr Index leeway = 40;  // So far x may be from unit size, without overflow or underflow.
  const TrailingMatrix<S>& a = panel.a;
  const Index j = sums.j;
  const Index first = a.own_before(j + 1);
  const Index count = a.own_before(a.order()) - first;
  const S* const tail = &panel.own.columns(first, j);
  S* const x = &panel.own.v(first, j);
  const double largest = largest_magnitude(as_parts(tail), parts_of<S> * count);
  const bool is_too_large = largest > 0 && exponent_of(largest) > exponent + leeway;
  std::ranges::fill(sums.all, 0);
  sums[Sums::ranks_too_large] = is_too_large ? 1 : 0;
  sums[Sums::ranks_large_enough] = largest > 0 && exponent_of(largest) > exponent - leeway ? 1 : 0;
  for (Index i = 0; i < count; ++i) {
    x[i] = is_too_large ? S{} : times_power_of_two(tail[i], -exponent);
    sums[Sums::squares] += squared_modulus(x[i]);
  }
  if (a.own_before(j) < first) {
    sums[Sums::pivot] = tail[-1];
    for (Index k = 0; k < j; ++k) sums.row()[k] = panel.own.v(first - 1, k);
  }
  const MatrixView<S> product{tools.sums.of_rank().data, a.order(), 1};
  if (count == 0) {
    std::fill_n(product.data, product.rows, 0);
  } else {
    if (j > 0)
      tools.tall.multiply_adjoint(block_of(panel.own.v, first, 0, count, j), x, sums.dots());
    tools.tall.multiply(1, block_of(a.own, 0, first, a.order(), count), x, 0, product.data);
  }
  tools.dealt.sum(a.first, product, a.active(panel.own.products, j, j + 1), sums.all);
  return largest;
}

/// Makes reflector j and its product with A, and leaves V^H v in the panel's `dots`. Column j then
/// holds what A will store.
template <class S>
S make_reflector_late(PanelTools<S>& tools, const ReflectorPanel<S>& panel, Index j) {
  using Sums = TailSums<S>;
  const Sums sums{std::span(tools.tail_sums).first(Sums::entries + 2 * j), j};
  // The columns before suggest the size of this one, and seldom mislead.
  Index& exponent = tools.tail_exponent;
  double largest = multiply_tail(tools, panel, sums, exponent);
  if (sums[Sums::ranks_too_large] != S{} || sums[Sums::ranks_large_enough] == S{}) {
    tools.context.comm.max(std::span(&largest, 1));
    if (largest > 0) multiply_tail(tools, panel, sums, exponent = exponent_of(largest));
  }

  S beta = sums[Sums::pivot];
  S tau = 0;
  S factor = 0;
  if (sums[Sums::squares] != S{} || std::imag(beta) != 0) {
    // These are in a unit that suits both the pivot and the tail.
    const Index of_pivot = beta != S{} ? exponent_of(largest_part(beta)) : exponent;
    const Index unit = sums[Sums::squares] != S{} ? std::max(exponent, of_pivot) : of_pivot;
    const S alpha = times_power_of_two(beta, -unit);
    const double tail =
        times_power_of_two(std::sqrt(std::real(sums[Sums::squares])), exponent - unit);
    const double length = -std::copysign(std::hypot(std::abs(alpha), tail), std::real(alpha));
    tau = (length - alpha) / length;
    if (tail > 0) factor = times_power_of_two(1.0 / (alpha - length), exponent - unit);
    beta = times_power_of_two(length, unit);
  }

  const TrailingMatrix<S>& a = panel.a;
  const auto& own = panel.own;
  for (Index i = a.own_before(0); i < a.own_before(a.order()); ++i)
    own.products(i, j) = own.columns.column(j + 1)[i] + times(factor, own.products(i, j));
  for (Index i = a.own_before(j + 1); i < a.own_before(a.order()); ++i)
    own.columns(i, j) = own.v(i, j) = times(factor, own.v(i, j));
  if (const Index i = a.own_before(j); i < a.own_before(j + 1)) {
    own.columns(i, j) = beta;
    own.v(i, j) = 1;
  }
  for (Index k = 0; k < j; ++k) {
    panel.v(j, k) = sums.row()[k];
    panel.small.dots[k] = conjugate(sums.row()[k]) + times(factor, sums.dots()[k]);
  }
  panel.v(j, j) = 1;
  return tau;
}

/// As reduce_panel, but it leaves Z alone. It needs at least two ranks.
template <class S>
void reduce_panel_with_late_scaling(PanelTools<S>& tools, const ReflectorPanel<S>& panel, S* tau) {
  const TrailingMatrix<S>& a = panel.a;
  deal_columns(tools, panel, panel.width() + 1);
  for (Index j = 0; j < panel.width(); ++j) {
    stop_if(tools.context.should_stop);
    multiply_from_left(tools, panel, j);
    tau[j] = make_reflector_late(tools, panel, j);
    prepare_next_column(tools.tall, panel, j, tau[j]);
    finish_next_column(panel, j, tau[j], a.own_before(0), a.own_before(a.order()));
  }
  tools.dealt.gather(a.first, a.active(panel.own.columns), panel.v);
  for (Index j = 0; j < panel.width(); ++j) split_off_triangle(panel, j);
  finish_panel(tools, panel);
}

}  // namespace phsein::detail
