#include "driver/resolvent/unitary_form.hpp"

#include "distributed/share.hpp"
#include "driver/resolvent/lanczos.hpp"
#include "driver/resolvent/shifted_solutions.hpp"
#include "driver/verify/verifier.hpp"

namespace phsein::detail {
namespace {

/// diag(mantissas) 2^diag(exponents), whose ratios may be beyond the range of double.
struct Diagonal {
  /// Collective. diag(roots) 2^diag(powers), where there may be no powers.
  Diagonal(const Communicator& comm, std::span<const double> roots, std::span<const Index> powers)
      : mantissas(comm.zeros(std::ssize(roots))), exponents(comm.zeros<Index>(std::ssize(roots))) {
    for (std::size_t i = 0; i < roots.size(); ++i) {
      mantissas[i] = times_power_of_two(roots[i], -exponent_of(roots[i]));
      exponents[i] = exponent_of(roots[i]) + (powers.empty() ? 0 : powers[i]);
    }
  }

  std::vector<double> mantissas;
  std::vector<Index> exponents;
};

/// Collective. Overwrites C with 2^exponent D C D^-1, which has about size 1. Returns the exponent.
template <class S>
Index transform_to_unit_size(const Communicator& comm, const DistributedMatrix<S>& c,
                             const Diagonal& d) {
  Index largest = Index{4} * Range::min_exponent;  // Any will do for a zero matrix.
  c.for_each_entry([&](Index i, Index j, S entry) {
    if (entry == S{}) return;
    largest = std::max(largest, exponent_of(largest_part(entry)) + d.exponents[i] - d.exponents[j]);
  });
  const Index exponent = -comm.max(largest);
  c.for_each_entry([&](Index i, Index j, S& entry) {
    entry = times_power_of_two(entry, exponent + d.exponents[i] - d.exponents[j]) *
            (d.mantissas[i] / d.mantissas[j]);
  });
  return exponent;
}

/// Collective. Estimates the errors that the LU factors have left in K = 2^-exponent `k`, by a step
/// of iterative refinement on a few random combinations of its columns.
template <class S>
double log2_error_of(Call& call, const Operands<S>& pencil, const Transform<S>& transform,
                     const OwnedMatrix<S>& k, Index exponent, std::span<const double> roots) {
  const Communicator& comm = call.comm;
  const Index n = k.rows();
  constexpr Index probes = tolerances.resolvent.probes;
  VectorBlock<S> v = random_vectors<S>(comm, n, probes, 1);
  VectorBlock<S> x = v.zeros_like(comm);
  MatrixProducts<S>(comm, call.stop, k.as_const(), 0, 1)
      .for_each(Product::plain, Side::right, v, 1, [&](const Multiplied& each) {
        assign(x[each.index], n, [&](Index i) { return -each.product[i]; });
        x.exponents[each.index] = exponent;
      });
  for (VectorBlock<S>* block : {&v, &x}) {
    block->for_each_own(
        1, [&](Index l, VectorRef<double> y) { block->exponents[l] += weigh(roots, false, y, y); });
  }
  // x = -K v should solve (A - shift B) x = B v.
  Verifier<S> verifier(call, pencil);
  VectorBlock<S> r = verifier.residuals(
      Product::plain, x, tabulate(comm, probes, [&](Index) { return Complex(transform.shift()); }),
      Side::right);
  VectorBlock<S> images = verifier.times_b(Product::plain, v, Side::right).value();
  r.for_each_own(1, [&](Index l, VectorRef<double> /*y*/) {
    // The exponents are those on the scales of Operands.
    r.exponents[l] = x.exponents[l];
    images.exponents[l] = v.exponents[l];
    r.subtract(l, images);
  });
  const ThreadLease threads = call.threads_for(r);
  transform.map_right_hand_sides(call.stage(threads), Op::plain, r);
  transform.map_solutions(call.stage(threads), Op::plain, r);
  double log2_error = -HUGE_VAL;
  r.for_each_own(1, [&](Index l, VectorRef<double> y) {
    const Index unit_exponent = weigh(roots, true, y, y);
    log2_error = std::max(log2_error, log2_of(two_norm(y, n), -r.exponents[l] - unit_exponent));
  });
  comm.max(std::span(&log2_error, 1));
  return log2_error;
}

/// Collective. Returns 2^form.exponent K, or nothing if there is none.
template <class S>
OwnedMatrix<S> form_k(Call& call, const Operands<S>& operands, UnitaryForm<S>& form) try {
  const Communicator& comm = call.comm;
  const Index n = operands.a.rows();
  if (!operands.is_pencil) {
    OwnedMatrix<S> k(comm, operands.a, reduction_layout(comm, n));
    form.exponent = transform_to_unit_size(comm, k, {comm, form.roots, {}});
    return k;
  }
  if (has_zero_b(operands)) return {};
  call.clock.begin(Phase::transform);
  const auto transform = Transform<S>::choose(call, operands, {});
  OwnedMatrix<S> k = transform.form_c(call, operands);
  form.shift = transform.choice().shift;
  form.exponent =
      transform_to_unit_size(comm, k, {comm, form.roots, transform.choice().scaling.columns});
  form.log2_error = log2_error_of(call, operands, transform, k, form.exponent, form.roots);
  return k;
} catch (const Error& error) {
  if (error.kind() != ErrorKind::singular_pencil) throw;
  return {};
}

}  // namespace

template <class S>
std::shared_ptr<const UnitaryForm<S>> find_unitary_form(Call& call, const Operands<S>& operands,
                                                        const ReducedProblem<S>& reduced,
                                                        std::span<const double> weights) {
  std::shared_ptr<UnitaryForm<S>> form;
  call.comm.agree([&] {
    form = std::make_shared<UnitaryForm<S>>();
    form->weights.assign(weights.begin(), weights.end());
  });
  form->roots = tabulate(call.comm, operands.a.rows(),
                         [&](Index i) { return weights.empty() ? 1 : std::sqrt(weights[i]); });
  MatrixSize size = operands.a_size;
  if (!operands.is_pencil && weights.empty()) {
    const auto second = reduced.second_reduction(call, operands);
    form->reduced = {second, (second ? *second : reduced).whole()};
  } else {
    const OwnedMatrix<S> k = form_k(call, operands, *form);
    if (k.rows() == 0) return form;
    size = {call.comm, k, call.threads_for_matrix(k.rows()).count()};
    Similarity<S> parts =
        find_similarity<S>(call, {.a = k.as_const(), .a_size = size}, {.rescales = false});
    call.comm.agree([&] { form->reduced = std::make_shared<ReducedMatrix<S>>(std::move(parts)); });
  }
  form->log2_norm = log2_of(size.unit_norms.one, -size.unit_exponent - form->exponent);
  form->exponent += form->reduced->similarity().exponent;
  return form;
}

template decltype(find_unitary_form<double>) find_unitary_form<double>;
template decltype(find_unitary_form<Complex>) find_unitary_form<Complex>;

}  // namespace phsein::detail
