#include "driver/reduced/similarity.hpp"

namespace phsein::detail {
namespace {

/// Brings the matrix, which has this size, to its working scale.
template <class S>
void set_scale(Similarity<S>& parts, const MatrixSize& size, int threads) {
  scale_entries(parts.matrix, size.working_exponent(), Shape::full, threads);
  parts.exponent += size.working_exponent();
  parts.target_residual =
      times_power_of_two(residual_unit(parts.matrix.rows(), size.unit_norms.two) / 2,
                         size.working_exponent() - size.unit_exponent);
}

}  // namespace

template <class S>
Similarity<S> find_similarity(Call& call, const Operands<S>& operands, Recipe recipe,
                              double shift) {
  const Index n = operands.a.rows();
  Similarity<S> parts;
  const auto copy = [&](const DistributedMatrix<const S>& c, const MatrixSize& size) {
    const ThreadLease threads = call.threads_for_matrix(n);
    parts.matrix = {call.comm,   c,          reduction_layout(call.comm, n),
                    Shape::full, Fill::none, threads.count()};
    set_scale(parts, size, threads.count());
    parts.balancing = {call.comm, n};
  };
  if (operands.is_pencil) {
    call.clock.begin(Phase::transform);
    parts.transform =
        Transform<S>::choose(call, operands, {!recipe.rescales, !recipe.rescales, shift});
    const OwnedMatrix<S> c = parts.transform.form_c(call, operands);
    const MatrixSize size(call.comm, c, call.threads_for_matrix(n).count());
    copy(c.as_const(), size);
  }
  call.clock.begin(recipe.balances ? Phase::balance : Phase::hessenberg);
  if (!operands.is_pencil) copy(operands.a, operands.a_size);
  const ThreadLease threads = call.threads_for_matrix(n);
  if (recipe.balances)
    parts.balancing = Balancing(call.stage(threads), parts.matrix, recipe.rescales);
  if (parts.balancing.rescales())
    set_scale(parts, {call.comm, parts.matrix, threads.count()}, threads.count());
  call.clock.begin(Phase::hessenberg);
  if (recipe.reduces) parts.form = {call.stage(threads), parts.matrix, parts.balancing.coupled()};
  return parts;
}

template decltype(find_similarity<double>) find_similarity<double>;
template decltype(find_similarity<Complex>) find_similarity<Complex>;

}  // namespace phsein::detail
