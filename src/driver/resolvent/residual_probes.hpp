// A test of residuals against A for solutions that stay in H's basis.
#pragma once

#include "base/sum_of_squares.hpp"
#include "driver/reduced/reduced_problem.hpp"
#include "driver/resolvent/inner_products.hpp"
#include "driver/verify/verifier.hpp"

namespace phsein::detail {

/// For a few random vectors Y, ||Y^H r|| / ||Y^H x|| estimates ||r|| / ||x||, and
///
///     Y^H r = (A^H Y)^H x - shift (B^H Y)^H x - Y^H b.
///
/// So Y, A^H Y and B^H Y go to H's basis once, and a test costs a few inner products.
template <class S>
class ResidualProbes {
 public:
  static constexpr Index count = tolerances.resolvent.probes;

  /// Collective. The systems are op(A - shift B) x = b, for the columns of `b` in A's basis. Every
  /// rank holds those, and they must outlive this object.
  ResidualProbes(Call& call, const Operands<S>& operands, const ReducedProblem<S>& reduced, Op op,
                 const VectorBlock<S>& b)
      : operands_(operands), op_(op) {
    const Communicator& comm = call.comm;
    VectorBlock<S> y = random_vectors<S>(comm, b.rows(), count, 0);
    y_ = on_every_rank(comm, y.copy(comm));
    with_b_.emplace(call, y_, b);
    Verifier<S> verifier(call, operands);
    const Side other = side_of(adjoint_of(op));
    std::optional<VectorBlock<S>> images = verifier.times_b(Product::plain, y, other);
    in_h_[of_a] = verifier.residuals(Product::plain, y, comm.zeros<Complex>(count), other);
    in_h_[of_b] = images ? std::move(*images) : y.copy(comm);
    in_h_[of_identity] = std::move(y);
    for (VectorBlock<S>& block : in_h_) {
      reduced.to_h(call, adjoint_of(op), block);
      block = on_every_rank(comm, std::move(block));
    }
  }
  ResidualProbes(const ResidualProbes&) = delete;
  ResidualProbes& operator=(const ResidualProbes&) = delete;

  /// Collective. Calls reject(l) for each of this rank's solutions whose residual seems to be above
  /// n eps (||A||_1 + |shift| ||B||_1) ||x||. Solution l belongs to column column_of(l) of b.
  template <class ColumnOf, class Reject>
  void test(Call& call, const VectorBlock<S>& x, std::span<const Complex> shifts,
            ColumnOf column_of, Reject reject) const {
    const InnerProducts<S> with_a(call, in_h_[of_a], x);
    const InnerProducts<S> with_b(call, in_h_[of_b], x);
    const InnerProducts<S> plain(call, in_h_[of_identity], x);
    for (Index l = x.share.first; l < x.share.first + x.share.count; ++l) {
      const Complex shift = scaled_eigenvalue<Complex>(
          op_ == Op::plain ? shifts[l] : std::conj(shifts[l]), operands_.value_exponent());
      const double size = operands_.a_norm() + std::abs(shift) * operands_.b_norm();
      // On this scale ||Y^H x|| and the size are about 1, and so is every term of a good solution.
      const Index of_x = -plain(0, l).exponent - exponent_of(largest_part(plain(0, l).value));
      const Index of_size = -exponent_of(size);
      bool is_in_range = true;
      const auto scaled = [&](ScaledNumber term, Index exponent) {
        const Complex value = times_power_of_two(term.value, term.exponent + of_x + exponent);
        is_in_range = is_in_range && largest_part(value) < Range::growth_limit;
        return is_in_range ? value : 0;
      };
      SumOfSquares residual;
      SumOfSquares solution;
      for (Index k = 0; k < count; ++k) {
        const Index exponent = operands_.a_exponent() + of_size;
        residual.add(
            scaled(with_a(k, l), exponent) - scaled((*with_b_)(k, column_of(l)), exponent) -
            times_power_of_two(shift, of_size) * scaled(with_b(k, l), operands_.b_exponent()));
        solution.add(scaled(plain(k, l), 0));
      }
      const double unit = residual_unit(x.rows(), times_power_of_two(size, of_size));
      if (!is_in_range || residual.root() > unit * solution.root()) reject(l);
    }
  }

 private:
  enum Matrix { of_a, of_b, of_identity };

  const Operands<S>& operands_;
  Op op_;
  VectorBlock<S> y_;
  std::optional<InnerProducts<S>> with_b_;
  std::array<VectorBlock<S>, 3> in_h_;
};

}  // namespace phsein::detail
