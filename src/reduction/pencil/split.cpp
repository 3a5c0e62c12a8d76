#include "reduction/pencil/split.hpp"

#include "base/tolerances.hpp"
#include "matrix/norms.hpp"
#include "reduction/pencil/initial_bounds.hpp"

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
  Equilibration scaling =
      equilibrate(comm, diagonal_block(comm, a, order.coupled),
                  diagonal_block(comm, b, order.coupled), {.by_typical_row = false});
  for (std::vector<Index>* exponents : {&scaling.rows, &scaling.columns}) {
    *exponents = tabulate(comm, a.rows(), [&](Index k) {
      return order.coupled.contains(k) ? (*exponents)[k - order.coupled.begin] : 0;
    });
  }
  return scaling;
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
  const std::vector<Index> same = identity_permutation(context.comm, matrix.rows());
  context.comm.agree([&] { spare.distribution = spare.distribution.renumbered(same, columns); });
  redistribute(context.comm, spare, matrix, Shape::full, context.threads);
}

/// Collective. Both permutations in turn, with exponents that are listed between them.
Balancing combined(const Communicator& comm, std::span<const Index> first,
                   std::span<const Index> exponents, std::span<const Index> second,
                   CoupledRange coupled) {
  const Index n = std::ssize(first);
  std::vector<Index> destination = tabulate(comm, n, [&](Index k) { return second[first[k]]; });
  std::vector<Index> moved = comm.zeros<Index>(n);
  for (Index k = 0; k < std::ssize(exponents); ++k) moved[second[k]] = exponents[k];
  Balancing both;
  comm.agree([&] { both = {coupled, std::move(destination), std::move(moved)}; });
  return both;
}

template <class S>
Split<S> only_permuted(const StageContext& context, const ScaledMatrix<S>& a,
                       const ScaledMatrix<S>& b, const PencilOrder& order) {
  const Communicator& comm = context.comm;
  const Index n = a.matrix.rows();
  const std::vector<Index> same = identity_permutation(comm, n);
  Split<S> split{{comm, n, n, elimination_layout(comm), "a copy", Fill::none},
                 {comm, n, n, elimination_layout(comm), "a copy", Fill::none},
                 combined(comm, order.rows, {}, same, order.coupled),
                 combined(comm, order.columns, {}, same, order.coupled),
                 tabulate(comm, std::ssize(order.blocks),
                          [&](Index k) { return SplitBlock{order.blocks[k]}; })};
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
  scale_and_bound(context, scaling, order.coupled, false, a);
  scale_and_bound(context, scaling, order.coupled, true, b);
  StaircaseSteps<S> steps = run_staircase(context, a, b, order.blocks);
  if (steps.blocks[0].core.size() == n) return {std::nullopt, steps.is_in_doubt};
  a.bounds = {};
  b.bounds = {};
  if (steps.spare.rows() == 0) steps.spare = {comm, n, n, a.entries.layout(), "a copy", Fill::none};
  permute(context, steps.rows, steps.columns, a.entries, steps.spare);
  permute(context, steps.rows, steps.columns, b.entries, steps.spare);
  if (steps.y.rows() > 0) {
    permute(context, steps.rows, steps.rows, steps.y, steps.spare);
    for (Index k = 0, end = n * b.own_columns(); k < end; ++k) b.entries.data[k] += steps.y.data[k];
  }
  Split<S> split{std::move(a.entries),
                 std::move(b.entries),
                 combined(comm, order.rows, scaling.rows, steps.rows, order.coupled),
                 combined(comm, order.columns, scaling.columns, steps.columns, order.coupled),
                 std::move(steps.blocks),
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
      !has_full_rank<S>(context, {order.view_of(comm, b.matrix, order.coupled), b.exponent},
                        tolerances.staircase.noise))
    return with_constraints(context, a, b, order);
  if (!order.blocks.empty() && order.blocks[0].size() == a.matrix.rows()) return {};
  return {only_permuted(context, a, b, order)};
}

template decltype(split_pencil<double>) split_pencil<double>;
template decltype(split_pencil<Complex>) split_pencil<Complex>;

}  // namespace phsein::detail
