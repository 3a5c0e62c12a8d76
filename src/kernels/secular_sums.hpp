// The kernels of secular_kernels.hpp. A few nodes lie along the lanes, and all nodes pass by them.
#pragma once

#include "kernels/scaled_product.hpp"

namespace phsein::detail {

/// Up to a register of nodes. Spare lanes repeat the last.
template <class Simd>
class NodesInLanes {
 public:
  using Real = RealLanes<Simd>;
  using Lanes = ComplexLanes<Simd>;

  explicit NodesInLanes(std::span<const Index> which)
      : which_(which.first(std::min<std::size_t>(which.size(), Simd::lanes))) {}
  Index count() const { return std::ssize(which_); }

  Lanes gather(std::span<const Complex> list) const {
    Lanes z = Lanes::all(0);
    for (Index lane = 0; lane < Simd::lanes; ++lane) {
      z.re.value[lane] = list[node_in(lane)].real();
      z.im.value[lane] = list[node_in(lane)].imag();
    }
    return z;
  }

  /// Calls others(first, last) for the runs of [0, n) between these nodes, and own(j, mask) for
  /// each of them. The mask is 0 in the lanes that have node j, and 1 elsewhere.
  template <class Others, class Own>
  [[gnu::always_inline]] void pass(Index n, Others others, Own own) const {
    for (Index run = 0; run <= count(); ++run) {
      others(run > 0 ? which_[run - 1] + 1 : 0, run < count() ? which_[run] : n);
      if (run == count()) break;
      Real mask = Real::all(0);
      for (Index lane = 0; lane < Simd::lanes; ++lane)
        mask.value[lane] = node_in(lane) == which_[run] ? 0 : 1;
      own(which_[run], mask);
    }
  }

 private:
  Index node_in(Index lane) const { return which_[std::min(lane, count() - 1)]; }

  std::span<const Index> which_;
};

template <class Simd>
void node_distances(std::span<const Complex> nodes, std::span<const Index> which,
                    NodeDistances* results) {
  using Own = NodesInLanes<Simd>;
  using Real = RealLanes<Simd>;
  using Lanes = ComplexLanes<Simd>;
  for (Index first = 0; first < std::ssize(which); first += Simd::lanes) {
    const Own own(which.subspan(first));
    const Lanes node = own.gather(nodes);
    ScaledProduct<Simd, Lanes> product{Lanes::all(1), Real::all(0)};
    Real least = Real::all(1);
    const auto noted = [&](Lanes factor) __attribute__((always_inline)) {
      least = least.min(factor.squared_modulus());
      return factor;
    };
    const auto to = [&](Index j) __attribute__((always_inline)) {
      return noted(node - Lanes::all(nodes[j]));
    };
    own.pass(
        std::ssize(nodes),
        [&](Index j, Index last) __attribute__((always_inline)) {
          for (; j + 4 <= last; j += 4)
            product.multiply_by((to(j) * to(j + 1)) * (to(j + 2) * to(j + 3)));
          for (; j < last; ++j) product.multiply_by(to(j));
        },
        [&](Index j, Real mask) __attribute__((always_inline)) {
          product.multiply_by(
              noted(node - Lanes::all(nodes[j]) + Lanes::from(Real::all(1) - mask)));
        });
    for (Index lane = 0; lane < own.count(); ++lane) {
      results[first + lane] = {in_lane(product, lane), std::sqrt(least.value[lane])};
    }
  }
}

template <class Simd>
void secular_sums(const SecularEquation& equation, std::span<const Index> which,
                  SecularSums* results) {
  using Own = NodesInLanes<Simd>;
  using Real = RealLanes<Simd>;
  using Lanes = ComplexLanes<Simd>;
  // It changes no distance that counts, and keeps a product of two squares above underflow.
  const Real guard = Real::all(least_node_distance * least_node_distance * 0x1p-80);
  const Complex* const nodes = equation.nodes.data();
  const Complex* const weights = equation.weights.data();
  const Complex* const offsets = equation.offsets.data();
  for (Index first = 0; first < std::ssize(which); first += Simd::lanes) {
    const Own own(which.subspan(first));
    const Lanes node = own.gather(equation.nodes);
    const Lanes offset = own.gather(equation.offsets);
    Lanes terms = Lanes::all(0);
    Lanes slopes = terms;
    Lanes repulsion = terms;  // Its conjugate, until the end.
    Real squares = Real::all(0);
    const auto add = [&](Index j, Real mask) __attribute__((always_inline)) {
      const Lanes to_node = (node - Lanes::all(nodes[j])) + offset;
      const Lanes to_root = to_node - Lanes::all(offsets[j]);
      const Real node_square = to_node.re * to_node.re + (to_node.im * to_node.im + guard);
      const Real root_square = to_root.re * to_root.re + (to_root.im * to_root.im + guard);
      const Real shared = mask / (node_square * root_square);  // One division serves both.
      const Lanes inverse = to_node * (shared * root_square);
      const Lanes term = Lanes::all(weights[j]) * inverse.conj();
      repulsion = repulsion + (inverse - to_root * (shared * node_square));
      terms = terms + term;
      slopes = slopes.minus(term, inverse.conj());
      squares = squares + term.squared_modulus();
    };
    own.pass(
        std::ssize(equation.nodes),
        [&](Index j, Index last) __attribute__((always_inline)) {
          for (; j < last; ++j) add(j, Real::all(1));
        },
        add);
    for (Index lane = 0; lane < own.count(); ++lane) {
      results[first + lane] = {terms.in_lane(lane), -slopes.in_lane(lane),
                               std::conj(repulsion.in_lane(lane)), squares.value[lane]};
    }
  }
}

}  // namespace phsein::detail
