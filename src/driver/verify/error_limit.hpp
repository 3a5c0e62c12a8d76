// The error beyond which an eigenvalue counts as ill-conditioned.
#pragma once

#include "base/tolerances.hpp"
#include "driver/operands.hpp"

namespace phsein::detail {

class ErrorLimit {
 public:
  /// Collective. Where only a part of a matrix's spectrum is known, its norm stands in for the
  /// radius. `typical` is the size of a pencil's typical eigenvalue, or 0.
  template <class S>
  ErrorLimit(const Communicator& comm, const Operands<S>& operands,
             std::span<const Complex> spectrum, double typical)
      : least_(share * typical / tolerances.pencils.poor_size) {
    const double of_a = share * operands.a_size.unit_norms.one;
    for (const Complex value : spectrum) of_radius_ = std::max(of_radius_, std::abs(share * value));
    if (!operands.is_pencil && std::ssize(spectrum) < operands.a.rows())
      of_radius_ = times_power_of_two(of_a, -operands.a_size.unit_exponent);
    comm.max(std::span(&of_radius_, 1));
    if (!operands.is_pencil || spectrum.empty()) return;
    of_norms_ =
        times_power_of_two(of_a / operands.b_size.unit_norms.one, -operands.value_exponent());
  }

  /// A nearly singular B gives a few huge eigenvalues, which must not excuse the others.
  double at(Complex value) const {
    return std::max(std::min(of_radius_, std::max(of_norms_, std::abs(share * value))), least_);
  }

 private:
  static constexpr double share = tolerances.estimates.ill_conditioned;
  double least_ = 0;  ///< All finite eigenvalues of a pencil can be zero without being sensitive.
  double of_radius_ = 0;
  double of_norms_ = HUGE_VAL;
};

}  // namespace phsein::detail
