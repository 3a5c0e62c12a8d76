#include "reduction/pencil/split.hpp"

#include "base/tolerances.hpp"
#include "matrix/norms.hpp"
#include "reduction/pencil/equilibration.hpp"
#include "reduction/pencil/staircase.hpp"

namespace phsein::detail {
namespace {

template <class S>
void copy_in_order(const StageContext& context, const ScaledMatrix<S>& source,
                   const PencilOrder& order, const DistributedMatrix<S>& copy) {
  touch_entries(copy, Shape::full, context.threads);
  redistribute(context.comm, order.view_of(context.comm, source.matrix), copy, Shape::full,
               context.threads);
  scale_entries(copy, source.exponent, Shape::full, context.threads);
}

/// Collective. That of the coupled block, for the whole pencil.
template <class S>
Equilibration equilibrate_coupled(const Communicator& comm, const PencilOrder& order,
                                  const DistributedMatrix<S>& a, const DistributedMatrix<S>& b) {
  Equilibration scaling = equilibrate(comm, order.coupled_block(comm, a),
                                      order.coupled_block(comm, b), {.by_typical_row = false});
  for (std::vector<Index>* exponents : {&scaling.rows, &scaling.columns}) {
    *exponents = tabulate(comm, a.rows(), [&](Index k) {
      return order.coupled.contains(k) ? (*exponents)[k - order.coupled.begin] : 0;
    });
  }
  return scaling;
}

/// Collective. Scales the matrix, and returns the largest sizes in the rows and then in the columns
/// of its coupled block.
template <class S>
std::vector<double> scale_and_measure(const Communicator& comm, const Equilibration& scaling,
                                      CoupledRange coupled, const DistributedMatrix<S>& matrix) {
  const Index n = matrix.rows();
  std::vector<double> largest = comm.zeros(2 * n);
  const std::vector<double> of_rows =
      tabulate(comm, n, [&](Index i) { return power_of_two(scaling.rows[i]); });
  matrix.for_each_column(Shape::full, 1, [&](Index j, std::span<S> column) {
    const double of_column = power_of_two(scaling.columns[j]);
    for (Index i = 0; i < n; ++i) column[i] *= of_rows[i] * of_column;
    if (!coupled.contains(j)) return;
    for (Index i = coupled.begin; i < coupled.end; ++i)
      largest[i] = std::max(largest[i], sum_of_parts(column[i]));
    largest[n + j] =
        largest_magnitude(as_parts(&column[coupled.begin]), parts_of<S> * coupled.size());
  });
  comm.max(largest);
  return largest;
}

/// Calls bound(i, j, size) for each nonzero. A zero is exact.
template <class S, class Bound>
void set_bounds(const StageContext& context, const TrackedMatrix<S>& matrix, Bound bound) {
  matrix.entries.for_each_column(Shape::full, context.threads, [&](Index j, std::span<S> column) {
    double* const bounds = matrix.bounds.data + (column.data() - matrix.entries.data);
    for (Index i = 0; i < std::ssize(column); ++i)
      bounds[i] = column[i] == S{} ? 0 : bound(i, j, sum_of_parts(column[i]));
  });
}

/// Collective. Scales both matrices, and says how uncertain their entries are. One of A is as
/// uncertain as the largest of its row or column. One of B goes by all of B, as given or as scaled,
/// since a whole row may be noise. But one that is alone in its row and column is a mass.
template <class S>
void scale_and_bound(const StageContext& context, const Equilibration& scaling,
                     CoupledRange coupled, const TrackedMatrix<S>& a, const TrackedMatrix<S>& b) {
  const Communicator& comm = context.comm;
  const Index n = a.entries.rows();
  const std::vector<double> of_a = scale_and_measure<S>(comm, scaling, coupled, a.entries);
  set_bounds(context, a,
             [&](Index i, Index j, double /*size*/) { return std::min(of_a[i], of_a[n + j]); });
  const double as_scaled =
      tolerances.staircase.scaled_errors *
      std::ranges::max(scale_and_measure<S>(comm, scaling, coupled, b.entries));
  const Pattern<S> pattern(comm, {b.entries.as_const().block(comm, coupled.begin, coupled.begin,
                                                             coupled.size(), coupled.size())});
  set_bounds(context, b, [&](Index i, Index j, double size) {
    if (!coupled.contains(i) || !coupled.contains(j)) return size;
    const double terms =
        pattern.count(i - coupled.begin) * pattern.count(coupled.size() + j - coupled.begin);
    if (terms <= 1) return size;
    // The errors of a whole row and column meet in the last pivot.
    return std::max(1.0, std::sqrt(terms) / 2) *
           std::min(as_scaled, power_of_two(scaling.rows[i] + scaling.columns[j]));
  });
}

/// Collective. Moves row i to rows[i] and column j to columns[j], through a spare matrix.
template <class S>
void permute(const StageContext& context, std::span<const Index> rows,
             std::span<const Index> columns, const DistributedMatrix<S>& matrix,
             DistributedMatrix<S> spare) {
  matrix.for_each_column(Shape::full, context.threads, [&](Index /*j*/, std::span<S> column) {
    S* const copy = spare.data + (column.data() - matrix.data);
    for (Index i = 0; i < std::ssize(column); ++i) copy[rows[i]] = column[i];
  });
  const std::vector<Index> same = tabulate(context.comm, matrix.rows(), [](Index k) { return k; });
  context.comm.agree([&] { spare.distribution = spare.distribution.renumbered(same, columns); });
  redistribute(context.comm, spare, matrix, Shape::full, context.threads);
}

/// Collective. Both permutations in turn, with exponents that are listed between them.
Balancing combined(const Communicator& comm, std::span<const Index> first,
                   std::span<const Index> exponents, std::span<const Index> second,
                   CoupledRange core) {
  const Index n = std::ssize(first);
  std::vector<Index> destination = tabulate(comm, n, [&](Index k) { return second[first[k]]; });
  std::vector<Index> moved = comm.zeros<Index>(n);
  for (Index k = 0; k < std::ssize(exponents); ++k) moved[second[k]] = exponents[k];
  Balancing both;
  comm.agree([&] { both = {core, std::move(destination), std::move(moved)}; });
  return both;
}

template <class S>
Split<S> only_permuted(const StageContext& context, const ScaledMatrix<S>& a,
                       const ScaledMatrix<S>& b, const PencilOrder& order) {
  const Communicator& comm = context.comm;
  const Index n = a.matrix.rows();
  const std::vector<Index> same = tabulate(comm, n, [](Index k) { return k; });
  Split<S> split{{comm, n, n, elimination_layout(comm), "a copy", Fill::none},
                 {comm, n, n, elimination_layout(comm), "a copy", Fill::none},
                 combined(comm, order.rows, {}, same, order.coupled),
                 combined(comm, order.columns, {}, same, order.coupled)};
  copy_in_order<S>(context, a, order, split.a);
  copy_in_order<S>(context, b, order, split.b);
  return split;
}

template <class S>
SplitOutcome<S> with_constraints(const StageContext& context, const ScaledMatrix<S>& given_a,
                                 const ScaledMatrix<S>& given_b, const PencilOrder& order) {
  const Communicator& comm = context.comm;
  const Index n = given_a.matrix.rows();
  TrackedMatrix<S> a(context, n);
  TrackedMatrix<S> b(context, n);
  copy_in_order<S>(context, given_a, order, a.entries);
  copy_in_order<S>(context, given_b, order, b.entries);
  const Equilibration scaling = equilibrate_coupled<S>(comm, order, a.entries, b.entries);
  scale_and_bound(context, scaling, order.coupled, a, b);
  StaircaseSteps<S> steps = run_staircase(context, a, b, order.coupled);
  const CoupledRange core = steps.order.coupled;
  if (core.size() == n) return {std::nullopt, steps.is_in_doubt};
  a.bounds = {};
  b.bounds = {};
  if (steps.spare.rows() == 0) steps.spare = {comm, n, n, a.entries.layout(), "a copy", Fill::none};
  permute(context, steps.order.rows, steps.order.columns, a.entries, steps.spare);
  permute(context, steps.order.rows, steps.order.columns, b.entries, steps.spare);
  if (steps.y.rows() > 0) {
    permute(context, steps.order.rows, steps.order.rows, steps.y, steps.spare);
    for (Index k = 0, end = n * b.own_columns(); k < end; ++k) b.entries.data[k] += steps.y.data[k];
  }
  Split<S> split{std::move(a.entries),
                 std::move(b.entries),
                 combined(comm, order.rows, scaling.rows, steps.order.rows, core),
                 combined(comm, order.columns, scaling.columns, steps.order.columns, core),
                 order.coupled.end - core.end,
                 scaling.ratio,
                 steps.amplification};
  return {std::move(split), steps.is_in_doubt};
}

}  // namespace

template <class S>
SplitOutcome<S> split_pencil(const StageContext& context, const ScaledMatrix<S>& a,
                             const ScaledMatrix<S>& b, const PencilOrder& order) {
  const Communicator& comm = context.comm;
  if (order.coupled.size() > 0 &&
      !has_full_rank<S>(context,
                        {order.coupled_block(comm, order.view_of(comm, b.matrix)), b.exponent},
                        tolerances.staircase.noise))
    return with_constraints(context, a, b, order);
  if (order.coupled.size() == a.matrix.rows()) return {};
  return {only_permuted(context, a, b, order)};
}

template decltype(split_pencil<double>) split_pencil<double>;
template decltype(split_pencil<Complex>) split_pencil<Complex>;

}  // namespace phsein::detail
