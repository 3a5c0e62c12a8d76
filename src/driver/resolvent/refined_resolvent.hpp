// The resolvent in the caller's basis, for points at which a UnitaryForm has too few digits.
#pragma once

#include "distributed/share.hpp"
#include "driver/resolvent/lanczos.hpp"
#include "driver/resolvent/shifted_solutions.hpp"
#include "driver/verify/verifier.hpp"

namespace phsein::detail {

/// -W R W^-1. It solves with the problem's own reduction, which is balanced or split, and refines
/// against A. The last correction measures the error.
template <class S>
class RefinedResolvent final : public ResolventOperator {
 public:
  /// The vectors that a product takes at once, in this class and in those that it calls.
  static constexpr Index vectors = 10;

  /// `roots` is the diagonal of W. All arguments must outlive this object.
  RefinedResolvent(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced,
                   std::span<const double> roots)
      : call_(call), reduced_(reduced), verifier_(call, operands), roots_(roots) {}

  void apply(Op op, std::span<ResolventProduct> products) override {
    const Communicator& comm = call_.comm;
    auto b = VectorBlock<S>::complex(comm, order(), std::ssize(products));
    if (b.count() == 0) return;
    const auto product_of = [&](Index l) -> ResolventProduct& {
      return products[l - b.share.first];
    };
    std::vector<Complex> shifts = comm.zeros<Complex>(b.count());
    b.for_each_own(1, [&](Index l, VectorRef<double> y) {
      shifts[l] = product_of(l).point;
      b.exponents[l] = weigh(op == Op::adjoint, vector_in(product_of(l).source), y);
    });
    publish_share(comm, std::span(shifts), b.share);
    if (op == Op::plain) multiply_by_b(op, b);
    std::vector<ShiftReport> reports = comm.zeros<ShiftReport>(b.count());
    VectorBlock<S> x = solution(op, shifts, b.copy(comm), reports);
    bool is_in_doubt = true;
    for (int step = 0; step < tolerances.refinements && comm.any(is_in_doubt); ++step) {
      VectorBlock<S> d = solution(op, shifts, residuals(op, shifts, x, b), reports);
      x.for_each_own(1, [&](Index l, VectorRef<double> /*y*/) { x.subtract(l, d); });
      const VectorBlock<S> images = images_of(op, x.copy(comm));
      const VectorBlock<S> errors = images_of(op, std::move(d));
      is_in_doubt = false;
      images.for_each_own(1, [&](Index l, VectorRef<double> image) {
        constexpr Tolerances::Resolvent limits = tolerances.resolvent;
        ResolventProduct& product = product_of(l);
        copy_vector(image, vector_in(product.image), order());
        product.exponent = images.exponents[l];
        product.is_singular = reports[l].singular;
        // The errors that come from lowering a shift would not show in its residual.
        product.log2_error = excess_of(shifts[l], reduced_) > 0
                                 ? HUGE_VAL
                                 : log2_norm(errors, l) + std::log2(limits.errors_per_correction);
        is_in_doubt |= product.log2_error > log2_norm(images, l) + std::log2(limits.accuracy);
      });
    }
  }

  bool refines() const override { return true; }

 private:
  Index order() const { return std::ssize(roots_); }

  /// y = 2^exponent W x, or the same with W^-1, of about size 1. Returns the exponent.
  Index weigh(bool multiplies, VectorRef<const double> x, VectorRef<double> y) const {
    assign(y, order(), [&](Index i) { return multiplies ? x[i] * roots_[i] : x[i] / roots_[i]; });
    return bring_to_unit_size(y, order());
  }

  void multiply_by_b(Op op, VectorBlock<S>& x) {
    auto images = verifier_.times_b(Product::plain, x, side_of(op));
    if (!images) return;
    std::ranges::transform(images->exponents, x.exponents, images->exponents.begin(), std::plus());
    x = std::move(*images);
  }

  VectorBlock<S> solution(Op op, std::span<const Complex> shifts, VectorBlock<S> x,
                          std::span<ShiftReport> reports) {
    reduced_.to_h(call_, op, x);
    reduced_.solve(call_, op, shifts, {&x}, reports);
    reduced_.from_h(call_, op, x);
    x.for_each_own(
        1, [&](Index l, VectorRef<double> y) { x.exponents[l] += bring_to_unit_size(y, order()); });
    return x;
  }

  VectorBlock<S> residuals(Op op, std::span<const Complex> shifts, const VectorBlock<S>& x,
                           const VectorBlock<S>& b) {
    VectorBlock<S> r = verifier_.residuals(Product::plain, x, shifts, side_of(op));
    r.for_each_own(1, [&](Index l, VectorRef<double> /*y*/) {
      r.exponents[l] += x.exponents[l];
      r.subtract(l, b);
    });
    return r;
  }

  /// What is left of the product after the solve: W x, or W^-1 B^H x.
  VectorBlock<S> images_of(Op op, VectorBlock<S> x) {
    if (op == Op::adjoint) multiply_by_b(op, x);
    x.for_each_own(
        1, [&](Index l, VectorRef<double> y) { x.exponents[l] += weigh(op == Op::plain, y, y); });
    return x;
  }

  double log2_norm(const VectorBlock<S>& x, Index l) const {
    return log2_of(two_norm(x[l], order()), -x.exponents[l]);
  }

  Call& call_;
  const ReducedProblem<S>& reduced_;
  Verifier<S> verifier_;
  std::span<const double> roots_;
};

}  // namespace phsein::detail
