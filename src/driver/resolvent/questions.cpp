// The questions to an Eigenproblem that have shifts: checking them, and moving their matrices.
#include <mutex>

#include "distributed/dealt_columns.hpp"
#include "distributed/solvers.hpp"
#include "driver/eigenproblem.hpp"
#include "driver/resolvent/frequency_response.hpp"
#include "driver/resolvent/shifted_solutions.hpp"
#include "iteration/shifted_systems.hpp"

namespace phsein::detail {
namespace {

/// Threads may ask questions at once, and none waits for another's reduction.
std::mutex unitary_form_mutex;

void check_weights(std::span<const double> weights, Index n) {
  if (!weights.empty() && std::ssize(weights) != n) {
    reject("there are " + std::to_string(weights.size()) + " weights, but A has order " +
           std::to_string(n));
  }
  check_finite(weights, "the weights");
  require(std::ranges::all_of(weights, is_weight),
          "the weights must be positive, and not subnormal; give a tiny one to a variable such as "
          "pressure");
}

void check_inputs_and_outputs(Index n, Index b_rows, Index c_cols) {
  const std::string of_a = ", but A has order " + std::to_string(n);
  if (b_rows != n) reject("b has " + std::to_string(b_rows) + " rows" + of_a);
  if (c_cols != n) reject("c has " + std::to_string(c_cols) + " columns" + of_a);
}

template <class T>
Fingerprint fingerprint_of_entries(MatrixView<const T> matrix) {
  Fingerprint fingerprint;
  for (Index j = 0; matrix.rows > 0 && j < matrix.cols; ++j)
    fingerprint.add_all(std::span(matrix.column(j), matrix.rows));
  return fingerprint;
}

}  // namespace

template <class S>
template <class T>
std::vector<ShiftReport> Eigenproblem<S>::solve_shifted(const Communicator& comm, Op op,
                                                        std::span<const T> shifts,
                                                        const DistributedView<const T>& b,
                                                        const DistributedView<T>& x,
                                                        const Options& options) const {
  EigOptions of_call;
  const Index count = std::ssize(shifts);
  Index b_columns = 0;
  comm.agree([&] {
    check_shift_arguments(op, shifts, options);
    check_shifts(operands_, shifts, "the shifts");
    of_call.solver = options;
    b_columns = right_hand_side_count(b.cols, count,
                                      "; frequency_response takes every column with every shift");
  });
  comm.require_same(Fingerprint().add_all(shifts), "the shifts");
  comm.require_same(fingerprint_of(options).add(op), "the operation and the options");
  const Share share = share_of_count(count, comm);
  const bool b_is_common = b_columns != count;
  DealtColumns<const T> sources(comm, b, order(), b_columns,
                                b_is_common ? std::nullopt : std::optional(share), "b");
  DealtColumns<T> solutions(comm, x, order(), count, share, "x");
  sources.fetch();
  comm.agree([&] { check_finite(sources.local(), sources.local().cols, "b"); });
  if (!reduced_ || count == 0) return comm.zeros<ShiftReport>(count);

  const std::vector<T> zeros = comm.zeros<T>(has_zero_b(operands_) ? count : 0);
  if (has_zero_b(operands_)) shifts = zeros;
  Call call(comm, of_call);
  std::vector<ShiftReport> reports = solve_and_check<S, T>(
      call, operands_, *reduced_, {op, shifts, share, sources.local(), b_is_common},
      solutions.local(), Watch::progress);
  solutions.deliver();
  return reports;
}

template <class S>
NormSolution Eigenproblem<S>::resolvent_norm(Call& call, std::span<const Complex> points,
                                             std::span<const double> weights,
                                             bool with_vectors) const {
  const Communicator& comm = call.comm;
  comm.agree([&] {
    check_options(call.options.solver);
    check_shifts(operands_, points, "the points");
    check_weights(weights, order());
  });
  comm.require_same(Fingerprint().add_all(points), "the points");
  comm.require_same(fingerprint_of(call.options.solver).add_all(weights).add(with_vectors),
                    "the weights and the options");
  if (!reduced_ || points.empty()) {
    const auto empty = [&] {
      return OwnedMatrix<Complex>(comm, order(), std::ssize(points), Replicated{}, "the vectors");
    };
    return {comm.zeros<ResolventNorm>(std::ssize(points)), empty(), empty()};
  }
  std::unique_lock lock(unitary_form_mutex);
  if (unitary_form_ && !std::ranges::equal(unitary_form_->weights, weights)) unitary_form_.reset();
  std::shared_ptr<const UnitaryForm<S>> form = unitary_form_;
  lock.unlock();
  if (!form) {
    form = find_unitary_form(call, operands_, *reduced_, weights);
    const std::lock_guard guard(unitary_form_mutex);
    unitary_form_ = form;
  }
  return find_resolvent_norms(call, operands_, *reduced_, *form, points, with_vectors);
}

template <class S>
template <class T>
FrequencyResponse Eigenproblem<S>::frequency_response(const Communicator& comm,
                                                      std::span<const Complex> shifts,
                                                      const DistributedView<const T>& b,
                                                      const DistributedView<const T>& c,
                                                      const Options& options) const {
  EigOptions of_call;
  comm.agree([&] {
    check_options(options);
    check_shifts(operands_, shifts, "the shifts");
    check_inputs_and_outputs(order(), b.rows, c.cols);
    of_call.solver = options;
  });
  comm.require_same(Fingerprint().add_all(shifts), "the shifts");
  comm.require_same(fingerprint_of(options), "the options");
  DealtColumns<const T> inputs(comm, b, b.rows, b.cols, std::nullopt, "b");
  DealtColumns<const T> outputs(comm, c, c.rows, c.cols, std::nullopt, "c");
  inputs.fetch();
  outputs.fetch();
  FrequencyResponse result{c.rows, b.cols, {}, comm.zeros<ShiftReport>(std::ssize(shifts))};
  comm.agree([&] {
    check_finite(inputs.local(), inputs.local().cols, "b");
    check_finite(outputs.local(), outputs.local().cols, "c");
    if (static_cast<double>(c.rows) * static_cast<double>(b.cols) *
            static_cast<double>(shifts.size()) >
        static_cast<double>(result.values.max_size()))
      throw std::bad_alloc();
    result.values.resize(c.rows * b.cols * shifts.size());
  });
  comm.require_same(
      fingerprint_of_entries(inputs.local()).add(fingerprint_of_entries(outputs.local())),
      "b and c");
  if (!reduced_ || result.values.empty()) return result;
  Call call(comm, of_call);
  find_frequency_response<S, T>(call, operands_, *reduced_, shifts, inputs.local(), outputs.local(),
                                result);
  return result;
}

template NormSolution Eigenproblem<double>::resolvent_norm(Call&, std::span<const Complex>,
                                                           std::span<const double>, bool) const;
template NormSolution Eigenproblem<Complex>::resolvent_norm(Call&, std::span<const Complex>,
                                                            std::span<const double>, bool) const;

#define PHSEIN_INSTANTIATE(S, T)                                                      \
  template std::vector<ShiftReport> Eigenproblem<S>::solve_shifted(                   \
      const Communicator&, Op, std::span<const T>, const DistributedView<const T>&,   \
      const DistributedView<T>&, const Options&) const;                               \
  template FrequencyResponse Eigenproblem<S>::frequency_response(                     \
      const Communicator&, std::span<const Complex>, const DistributedView<const T>&, \
      const DistributedView<const T>&, const Options&) const
PHSEIN_INSTANTIATE(double, double);
PHSEIN_INSTANTIATE(double, Complex);
PHSEIN_INSTANTIATE(Complex, Complex);
#undef PHSEIN_INSTANTIATE

}  // namespace phsein::detail
