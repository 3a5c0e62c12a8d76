#include "driver/eigenpairs.hpp"

#include "base/residual_bound.hpp"
#include "distributed/share.hpp"
#include "driver/residuals.hpp"
#include "iteration/vectors.hpp"

namespace phsein::detail {

template <class S>
BySide<DistributedView<S>> Eigenpairs<S>::allocate(const Communicator& comm, Index n) {
  share = share_of_eigenvalues<S>(selected, comm.rank(), comm.size());
  BySide<DistributedView<S>> views;
  for (const Side one_side : each_of(side)) {
    vectors[one_side] = OwnedMatrix<S>(comm, n, columns_of<S>(selected),
                                       BlockColumns{share.columns}, "the eigenvectors");
    views[one_side] = vectors[one_side].view();
  }
  return views;
}

template <class S>
void Eigenpairs<S>::check_against(const Communicator& comm, StopRequest& stop,
                                  const DistributedMatrix<const S>& a, const MatrixSize& size) {
  if (selected.empty()) return;
  const double unit = residual_unit(a.rows(), size.unit_norms.one);
  const std::vector<Complex> values = scaled_eigenvalues<S>(comm, selected, size.unit_exponent);
  const ResidualCheck<S> check(comm, stop, a, size.unit_exponent);
  for (const Side one_side : each_of(side)) {
    std::vector<VectorReport>& reports = reports_of(report, one_side);
    const std::vector<double> norms = check.norms(one_side, values, vectors[one_side].as_const());
    for (std::size_t l = 0; l < norms.size(); ++l) {
      VectorReport& vector = reports[l];
      const double residual = vector.converged && is_finite(norms[l]) ? norms[l] : HUGE_VAL;
      vector.converged = residual <= acceptable_units * unit;
      vector.residual = times_power_of_two(residual, -size.unit_exponent);
      if (!vector.converged) ++failures;
      if (vector.converged && unit > 0) worst_residual = std::max(worst_residual, residual / unit);
    }
    for_each_own([&](Index l, Index column) {
      if (!reports[l].converged) zero_outside(vector(one_side, l, column), a.rows(), 0, 0);
    });
  }
}

template <class S>
std::vector<double> Eigenpairs<S>::condition_numbers(const Communicator& comm) const {
  std::vector<double> conditions = comm.zeros(std::ssize(selected));
  for_each_own([&](Index l, Index column) {
    const VectorRef<double> x = vector(Side::right, l, column);
    const VectorRef<double> y = vector(Side::left, l, column);
    const Complex product = inner_product(y, x, vectors.right.rows());
    conditions[l] = std::abs(product) >= Range::least_normal ? 1 / std::abs(product) : HUGE_VAL;
    if (!cluster_conditions.empty() && cluster_conditions[l] > 0)
      conditions[l] = cluster_conditions[l];
  });
  comm.sum(conditions);
  return conditions;
}

template struct Eigenpairs<double>;
template struct Eigenpairs<Complex>;

}  // namespace phsein::detail
