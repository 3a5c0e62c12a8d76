// How uncertain the entries of a pencil are before the staircase begins.
#pragma once

#include "reduction/pencil/equilibration.hpp"
#include "reduction/pencil/isolation.hpp"
#include "reduction/pencil/tracked_matrix.hpp"

namespace phsein::detail {

/// Collective. The largest sizes in the rows and then in the columns of a matrix in whole columns.
template <class S>
std::vector<double> largest_in_lines(const Communicator& comm, const DistributedMatrix<S>& matrix) {
  const Index n = matrix.rows();
  std::vector<double> largest = comm.zeros(2 * n);
  matrix.for_each_column(Shape::full, 1, [&](Index j, std::span<S> column) {
    for (Index i = 0; i < n; ++i) largest[i] = std::max(largest[i], sum_of_parts(column[i]));
    largest[n + j] = largest_magnitude(as_parts(column.data()), parts_of<S> * n);
  });
  comm.max(largest);
  return largest;
}

/// Collective. Scales the matrix, and sets its bounds. A zero is exact. With the largest sizes r_i
/// and c_j of its row and column, any other entry of the coupled block gets
///
///     max(|m_ij|, r_i c_j / max |m_ij|),
///
/// so a graded matrix keeps its small entries. In B the errors of a whole row and column meet in
/// the last pivot, and a dense row or column may be nothing but rounding errors.
template <class S>
void scale_and_bound(const StageContext& context, const Equilibration& scaling,
                     CoupledRange coupled, bool is_b, const TrackedMatrix<S>& matrix) {
  constexpr Tolerances::Staircase limits = tolerances.staircase;
  const Communicator& comm = context.comm;
  const Index n = coupled.size();
  const DistributedMatrix<S> block = diagonal_block<S>(comm, matrix.entries, coupled);
  const std::vector<double> given = is_b ? largest_in_lines(comm, block) : std::vector<double>();
  const std::vector<double> of_rows =
      tabulate(comm, matrix.entries.rows(), [&](Index i) { return power_of_two(scaling.rows[i]); });
  matrix.entries.for_each_column(Shape::full, context.threads, [&](Index j, std::span<S> column) {
    const double of_column = power_of_two(scaling.columns[j]);
    for (Index i = 0; i < std::ssize(column); ++i) column[i] *= of_rows[i] * of_column;
  });
  const std::vector<double> scaled = largest_in_lines(comm, block);
  const double largest = std::max(std::ranges::max(scaled), Range::least_normal);
  std::vector<double> weights = tabulate(comm, 2 * n, [](Index /*line*/) { return 1.0; });
  std::vector<double> sizes =
      tabulate(comm, 2 * n, [&](Index line) { return scaled[line] / largest; });
  if (is_b) {
    const Pattern<S> pattern(comm, {block.as_const()});
    const double largest_given = std::ranges::max(given);
    for (Index line = 0; line < 2 * n; ++line) {
      const double count = pattern.count(line);
      const double noise = limits.noise * count / 2;
      weights[line] = std::sqrt(std::max(count / 2, 1.0));
      if (count > std::max(3.0, static_cast<double>(n) / 2) &&
          given[line] <= noise * largest_given && sizes[line] <= noise * limits.scaled_errors)
        sizes[line] *= largest_given / std::max(given[line], Range::epsilon * Range::epsilon);
    }
  }
  matrix.entries.for_each_column(Shape::full, context.threads, [&](Index j, std::span<S> column) {
    double* const bounds = matrix.bounds.data + (column.data() - matrix.entries.data);
    for (Index i = 0; i < std::ssize(column); ++i) bounds[i] = sum_of_parts(column[i]);
    if (!coupled.contains(j)) return;
    const Index line = n + j - coupled.begin;
    for (Index i = 0; i < n; ++i) {
      double& bound = bounds[coupled.begin + i];
      if (bound > 0)
        bound = weights[i] * weights[line] * std::max(bound, sizes[i] * sizes[line] * largest);
    }
  });
}

}  // namespace phsein::detail
