#include "driver/attempt.hpp"

#include <cfloat>

#include "driver/entries.hpp"
#include "driver/residuals.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

Complex scaled_eigenvalue(Complex value, Index exponent) {
  const Complex product = times_power_of_two(value, exponent);
  return {std::clamp(product.real(), -0x1p500, 0x1p500),
          value.imag() == 0 ? 0 : std::clamp(product.imag(), DBL_MIN, 0x1p500)};
}

/// Calls visit(index in `chosen`, column) for this rank's vectors.
template <class Visit>
void Attempt::for_each_own(Visit visit) const {
  Index column = 0;
  for (Index l = share.first; l < share.first + share.count; ++l) {
    visit(l, column);
    column += chosen[l].imag() == 0 ? 1 : 2;
  }
}

VectorRef<double> Attempt::vector(std::size_t side, Index l, Index column) const {
  const MatrixView<double> local = vectors[side]->local();
  return {local.column(column), chosen[l].imag() == 0 ? nullptr : local.column(column + 1)};
}

void Attempt::unbalance_and_normalize(std::size_t side, const Balancing& balancing) const {
  const Index n = vectors[side]->view().rows;
  std::vector<double> scratch(n);
  for_each_own([&](Index l, Index column) {
    if (!reports[side][l].converged) return;
    const VectorRef<double> x = vector(side, l, column);
    for (double* part : {x.re, x.im}) {
      if (part != nullptr) balancing.undo(each_side[side], part, scratch.data());
    }
    scale_by_power_of_two(x, n, -exponent_of(largest_part(x, n)));
    normalize(x, n, two_norm(x, n), Normalization::two_norm);
  });
}

void Attempt::judge(const Communicator& comm, const Spread<const double>& a, Index exponent,
                    double norm) {
  const Index n = a.distribution.rows();
  const double unit = static_cast<double>(n) * DBL_EPSILON * norm;
  std::vector<Complex> values;
  comm.agree([&] {
    values = chosen;
    for (Complex& value : values) value = scaled_eigenvalue(value, exponent);
  });
  for (std::size_t side = 0; side < 2; ++side) {
    if (!vectors[side]) continue;
    const std::vector<double> residuals = residual_norms(comm, a, exponent, each_side[side], values,
                                                         vectors[side]->spread().as_const());
    for (std::size_t l = 0; l < residuals.size(); ++l) {
      VectorReport& report = reports[side][l];
      const double residual = report.converged && is_finite(residuals[l]) ? residuals[l] : HUGE_VAL;
      report = {residual <= 10 * unit, report.solves, times_power_of_two(residual, -exponent)};
      if (!report.converged) ++failures_;
      if (report.converged && unit > 0) {
        worst_residual_ = std::max(worst_residual_, residual / unit);
      }
    }
    for_each_own([&](Index l, Index column) {
      if (!reports[side][l].converged) zero_outside(vector(side, l, column), n, 0, 0);
    });
  }
}

std::vector<double> Attempt::condition_numbers(const Communicator& comm) const {
  if (!vectors[0] || !vectors[1]) return {};
  const Index n = vectors[0]->view().rows;
  std::vector<double> conditions = agreed_zeros(comm, std::ssize(chosen));
  for_each_own([&](Index l, Index column) {
    const VectorRef<double> x = vector(0, l, column);
    const VectorRef<double> y = vector(1, l, column);
    Complex product = 0;
    for (Index i = 0; i < n; ++i) {
      product += x.im == nullptr ? y.re[i] * x.re[i]
                                 : Complex(y.re[i], -y.im[i]) * Complex(x.re[i], x.im[i]);
    }
    conditions[l] = std::abs(product) >= DBL_MIN ? 1 / std::abs(product) : HUGE_VAL;
  });
  comm.sum(conditions);
  return conditions;
}

}  // namespace phsein::detail
