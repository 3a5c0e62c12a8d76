#include "reduction/pencil/equilibration.hpp"

#include "base/tolerances.hpp"

namespace phsein::detail {
namespace {

/// A factor that keeps every product of a row's, a column's and an entry in range.
double inverse_in_range(double sum) {
  return 1 / std::clamp(sum, 1 / Range::growth_limit, Range::growth_limit);
}

/// Collective. |M| w, or w^T |M|, for weights and sums by global index.
template <class S>
std::vector<double> weighted_sums(const Communicator& comm, const DistributedMatrix<S>& matrix,
                                  Op op, std::span<const double> weights) {
  std::vector<double> sums = comm.zeros(matrix.rows());
  const MatrixView<S> local = matrix.local();
  for_each_index(matrix.distribution.my_cols(), [&](Index j, Index local_j) {
    for (const IndexRange& rows : matrix.distribution.my_rows()) {
      const S* const entries = &local(rows.local, local_j);
      const double* const of_rows = &weights[rows.global];
      double* const to_rows = &sums[rows.global];
      double sum = 0;
      if (op == Op::plain) {
        const double weight = weights[j];
        for (Index k = 0; k < rows.length; ++k) to_rows[k] += sum_of_parts(entries[k]) * weight;
      } else {
#pragma omp simd reduction(+ : sum)
        for (Index k = 0; k < rows.length; ++k) sum += sum_of_parts(entries[k]) * of_rows[k];
        sums[j] += sum;
      }
    }
  });
  comm.sum(sums);
  return sums;
}

/// From the sums of the rows of |A| and |B|. It uses up `scratch`.
double ratio_of(std::span<const double> of_a, std::span<const double> of_b, bool by_typical_row,
                std::span<double> scratch) {
  const double a_norm = std::ranges::max(of_a);
  const double b_norm = std::ranges::max(of_b);
  if (a_norm == 0 || b_norm == 0) return 1;
  const double of_norms = 1 / inverse_in_range(a_norm * inverse_in_range(b_norm));
  Index count = 0;
  for (std::size_t i = 0; by_typical_row && i < of_a.size(); ++i) {
    if (of_a[i] > 0 && of_b[i] > 0) scratch[count++] = of_a[i] * inverse_in_range(of_b[i]);
  }
  if (count == 0) return of_norms;
  std::sort(scratch.begin(), scratch.begin() + count);
  // The median, but further shifts can serve larger eigenvalues, and none serves smaller ones.
  const double ratio = std::min(
      {scratch[count / 2], 2 * scratch[count / 4], tolerances.pencils.poor_size * scratch[0]});
  return 1 / inverse_in_range(ratio);
}

std::vector<Index> agreed_exponents(const Communicator& comm, std::span<const double> factors) {
  std::vector<Index> exponents = comm.zeros<Index>(std::ssize(factors));
  std::ranges::transform(factors, exponents.begin(),
                         [](double factor) { return std::lround(std::log2(factor)); });
  comm.broadcast(std::span(exponents), 0);
  return exponents;
}

}  // namespace

template <class S>
Equilibration equilibrate(const Communicator& comm, const DistributedMatrix<S>& a,
                          const DistributedMatrix<S>& b, EquilibrationWish wish) {
  const Index n = a.rows();
  std::vector<double> rows = comm.zeros(n);
  std::vector<double> columns = comm.zeros(n);
  std::ranges::fill(columns, 1);
  double ratio = 1;
  for (int sweep = 1;; ++sweep) {
    std::vector<double> of_a = weighted_sums(comm, a, Op::plain, columns);
    std::vector<double> of_b = weighted_sums(comm, b, Op::plain, columns);
    ratio = wish.ratio > 0 ? wish.ratio : ratio_of(of_a, of_b, wish.by_typical_row, rows);
    for (Index i = 0; i < n; ++i) rows[i] = inverse_in_range(of_a[i] + ratio * of_b[i]);
    if (!wish.scales_columns || sweep == tolerances.pencils.most_sweeps) break;
    of_a = weighted_sums(comm, a, Op::adjoint, rows);
    of_b = weighted_sums(comm, b, Op::adjoint, rows);
    bool moves = false;
    for (Index j = 0; j < n; ++j) {
      of_a[j] = inverse_in_range(of_a[j] + ratio * of_b[j]);
      moves = moves || of_a[j] > 2 * columns[j] || of_a[j] < columns[j] / 2;
    }
    if (!comm.any(moves)) break;
    columns = std::move(of_a);
  }
  comm.broadcast(std::span(&ratio, 1), 0);
  return {ratio, agreed_exponents(comm, rows), agreed_exponents(comm, columns)};
}

template decltype(equilibrate<double>) equilibrate<double>;
template decltype(equilibrate<Complex>) equilibrate<Complex>;

}  // namespace phsein::detail
