// The resolvent in the caller's basis, for points at which a UnitaryForm has too few digits.
#pragma once

#include "distributed/share.hpp"
#include "driver/resolvent/lanczos.hpp"
#include "driver/resolvent/shifted_solutions.hpp"
#include "driver/resolvent/unitary_form.hpp"
#include "driver/verify/verifier.hpp"

namespace phsein::detail {

/// -W R W^-1. It solves with the problem's own reduction, which is balanced or split, and refines
/// against A. If the residual r is then small in each row, the error is the solution for
/// |r| + eps (|A| |x| + |z| |B| |x| + |b|), with random phases.
template <class S>
class RefinedResolvent final : public ResolventOperator {
 public:
  /// The vectors that a product takes at once, in this class and in those that it calls.
  static constexpr Index vectors = 12;

  /// `roots` is the diagonal of W. All arguments must outlive this object.
  RefinedResolvent(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced,
                   std::span<const double> roots)
      : call_(call), reduced_(reduced), verifier_(call, operands), roots_(roots) {}

  void apply(Op op, std::span<ResolventProduct> products) override {
    const Communicator& comm = call_.comm;
    auto b = VectorBlock<S>::complex(comm, order(), std::ssize(products));
    if (b.count() == 0) return;
    std::vector<Complex> shifts = comm.zeros<Complex>(b.count());
    b.for_each_own(1, [&](Index l, VectorRef<double> y) {
      const ResolventProduct& product = products[l - b.share.first];
      shifts[l] = product.point;
      b.exponents[l] = weigh(roots_, op == Op::adjoint, vector_in(product.source), y);
    });
    publish_share(comm, std::span(shifts), b.share);
    Systems systems{op, shifts, comm.zeros<ShiftReport>(b.count())};
    VectorBlock<S> errors;
    VectorBlock<S> x = refined_solution(systems, std::move(b), errors);
    errors = images_of(op, solution(systems, std::move(errors)));
    x = images_of(op, std::move(x));
    x.for_each_own(1, [&](Index l, VectorRef<double> image) {
      ResolventProduct& product = products[l - x.share.first];
      copy_vector(image, vector_in(product.image), order());
      product.exponent = x.exponents[l];
      product.is_singular = systems.reports[l].singular;
      // The errors that come from lowering a shift would not show in its residual.
      const bool is_known = !systems.reports[l].inaccurate && excess_of(shifts[l], reduced_) == 0;
      const double size = tolerances.resolvent.errors_per_sample * two_norm(errors[l], order());
      product.log2_error = is_known ? log2_of(size, -errors.exponents[l]) : HUGE_VAL;
    });
  }

  bool refines() const override { return true; }

 private:
  struct Systems {
    Op op;
    std::span<const Complex> shifts;
    std::vector<ShiftReport> reports;
  };

  Index order() const { return std::ssize(roots_); }

  VectorBlock<S> times_b(Product kind, Op op, VectorBlock<S> x) {
    auto images = verifier_.times_b(kind, x, side_of(op));
    if (!images) return x;
    std::ranges::transform(images->exponents, x.exponents, images->exponents.begin(), std::plus());
    return std::move(*images);
  }

  VectorBlock<S> solution(Systems& systems, VectorBlock<S> x) {
    reduced_.to_h(call_, systems.op, x);
    reduced_.solve(call_, systems.op, systems.shifts, {&x}, systems.reports);
    reduced_.from_h(call_, systems.op, x);
    x.for_each_own(
        1, [&](Index l, VectorRef<double> y) { x.exponents[l] += bring_to_unit_size(y, order()); });
    return x;
  }

  /// op(A - z B) x - b, or the same with the magnitudes of the first term.
  VectorBlock<S> residuals(Product kind, const Systems& systems, const VectorBlock<S>& x,
                           const VectorBlock<S>& b) {
    VectorBlock<S> r = verifier_.residuals(kind, x, systems.shifts, side_of(systems.op));
    r.for_each_own(1, [&](Index l, VectorRef<double> /*y*/) {
      r.exponents[l] += x.exponents[l];
      r.subtract(l, b);
    });
    return r;
  }

  /// Solves for B v, or for v if the systems are adjoint. `noise` gets the right-hand side of the
  /// error. A solution is inaccurate if a row of its residual is neither noise nor falling fast.
  VectorBlock<S> refined_solution(Systems& systems, VectorBlock<S> v, VectorBlock<S>& noise) {
    const Communicator& comm = call_.comm;
    const auto right_hand_sides = [&](Product kind, VectorBlock<S> y) {
      return systems.op == Op::plain ? times_b(kind, Op::plain, std::move(y)) : std::move(y);
    };
    VectorBlock<S> minus_sizes_of_b = right_hand_sides(Product::magnitudes, v.copy(comm));
    minus_sizes_of_b.for_each_own(1, [&](Index /*l*/, VectorRef<double> y) {
      assign(y, order(), [&](Index i) { return -sum_of_parts(y[i]); });
    });
    const VectorBlock<S> b = right_hand_sides(Product::plain, std::move(v));
    VectorBlock<S> x = solution(systems, b.copy(comm));
    VectorBlock<S> before;
    for (int step = 0; step < tolerances.refinements; ++step) {
      before = residuals(Product::plain, systems, x, b);
      const VectorBlock<S> corrections = solution(systems, before.copy(comm));
      x.for_each_own(1, [&](Index l, VectorRef<double> /*y*/) { x.subtract(l, corrections); });
    }
    const VectorBlock<S> r = residuals(Product::plain, systems, x, b);
    noise = residuals(Product::magnitudes, systems, x, minus_sizes_of_b);
    x.for_each_own(1, [&](Index l, VectorRef<double> /*y*/) {
      systems.reports[l].inaccurate = !turn_sizes_into_noise(l, noise, r, before);
    });
    return x;
  }

  /// Local. Returns whether the residual is small in each row. A row in which x should be zero can
  /// never be so beside its own terms, so it counts too if it has fallen by much.
  bool turn_sizes_into_noise(Index l, VectorBlock<S>& sizes, const VectorBlock<S>& r,
                             const VectorBlock<S>& before) const {
    const VectorRef<double> y = sizes[l];
    const auto seed = static_cast<Index>(magnitude_bits(y[0].real()) >> 40U);
    bool is_small = true;
    assign(y, order(), [&](Index i) {
      const auto size_in = [&](const VectorBlock<S>& block) {
        return times_power_of_two(largest_part(block[l][i]),
                                  sizes.exponents[l] - block.exponents[l]);
      };
      const double residual = size_in(r);
      is_small = is_small &&
                 residual <= tolerances.acceptable_units * residual_unit(order(), y[i].real()) +
                                 tolerances.resolvent.fallen_residual * size_in(before);
      const std::uint64_t bits = pseudo_random_bits(seed, 0, i);
      return Complex(uniform(bits), uniform(bits >> 32U)) *
             (residual + Range::epsilon * y[i].real());
    });
    sizes.exponents[l] += bring_to_unit_size(y, order());
    return is_small;
  }

  /// What is left of the product after the solve: W x, or W^-1 B^H x.
  VectorBlock<S> images_of(Op op, VectorBlock<S> x) {
    if (op == Op::adjoint) x = times_b(Product::plain, op, std::move(x));
    x.for_each_own(1, [&](Index l, VectorRef<double> y) {
      x.exponents[l] += weigh(roots_, op == Op::plain, y, y);
    });
    return x;
  }

  Call& call_;
  const ReducedProblem<S>& reduced_;
  Verifier<S> verifier_;
  std::span<const double> roots_;
};

}  // namespace phsein::detail
