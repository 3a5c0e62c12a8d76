// The steps that lead to the spectrum. reduced_problem_vectors.hpp has the vectors and the solves.
#include "driver/reduced/reduced_problem.hpp"

#include <mutex>

#include "driver/pencil/shift_ranges.hpp"
#include "driver/reduced/reduced_problem_vectors.hpp"

namespace phsein::detail {
namespace {

/// Threads may ask questions at once. None waits for another's reduction, so each can be stopped.
std::mutex second_reduction_mutex;

}  // namespace

template <class S>
std::optional<Split<S>> find_split(Call& call, const Operands<S>& pencil) {
  call.clock.begin(Phase::transform);
  const ScaledMatrix<S> a{pencil.a, pencil.a_exponent()};
  const ScaledMatrix<S> b{pencil.b, pencil.b_exponent()};
  const PencilOrder order = isolate_eigenvalues(call.comm, a, b);
  SplitOutcome<S> outcome =
      split_pencil(call.stage(call.threads_for_matrix(pencil.a.rows())), a, b, order);
  if (outcome.is_in_doubt) {
    Operands<S> coupled = pencil;
    for (DistributedMatrix<const S>* matrix : {&coupled.a, &coupled.b})
      *matrix = order.coupled_view_of(call.comm, *matrix);
    Transform<S>::choose(call, coupled, {.may_be_singular = true});
  }
  return std::move(outcome.split);
}

template <class S>
ReducedProblem<S>::ReducedProblem(const Communicator& comm, const Operands<S>& operands,
                                  std::optional<Split<S>> split)
    : order_(operands.a.rows()),
      a_exponent_(operands.a_exponent()),
      value_exponent_(operands.value_exponent()),
      split_(std::move(split)),
      core_(split_ ? Operands<S>{.is_pencil = true, .value_offset = value_exponent_} : operands) {
  const CoupledRange core = core_range();
  if (!split_ || core.size() == 0) return;
  core_.a = diagonal_block(comm, split_->a.as_const(), core);
  core_.b = diagonal_block(comm, split_->b.as_const(), core);
  core_.a_size = {comm, core_.a, 1};
  core_.b_size = {comm, core_.b, 1, "B"};
}

template <class S>
void ReducedProblem<S>::add_reduction(const Communicator& comm, Similarity<S> similarity) {
  comm.agree([&] { reductions_.emplace_back(std::move(similarity)); });
}

template <class S>
void ReducedProblem<S>::find_spectrum(Call& call, Recipe recipe) {
  while (reductions_.size() > 1) reductions_.pop_back();
  call.clock.begin(Phase::eigenvalues);
  while (!reductions_.empty()) {
    ReducedMatrix<S>& last = reductions_.back();
    last.take_spectrum_of_c(call.comm, last.eigenvalues_of_c(call));
    double shift = next_shift(last);
    call.comm.broadcast(std::span(&shift, 1), 0);
    if (shift == 0) break;
    add_reduction(call.comm, find_similarity(call, core_, recipe, shift));
    call.clock.begin(Phase::eigenvalues);
  }
  collect_spectrum(call.comm);
}

template <class S>
void ReducedProblem<S>::take_spectrum(const Communicator& comm, std::span<const Complex> values) {
  reductions_.front().take_spectrum(comm, values);
}

template <class S>
void ReducedProblem<S>::collect_spectrum(const Communicator& comm) {
  if (whole() == nullptr) {
    spectrum_.clear();
    sources_.clear();
    collect_isolated(comm, 0, core_range().begin);
    comm.agree([&] { collect_from_core(); });
    collect_isolated(comm, core_range().end, order_);
    comm.broadcast(spectrum_, 0);  // Divisions may differ.
    comm.broadcast(sources_, 0);
    comm.broadcast(handovers_, 0);
  }
  require(std::ranges::all_of(spectrum(), [](Complex value) { return is_finite(value); }),
          "an eigenvalue is beyond the range of double");
}

template <class S>
void ReducedProblem<S>::collect_isolated(const Communicator& comm, Index begin, Index end) {
  if (!split_) return;
  std::vector<std::array<S, 2>> diagonals = comm.zeros<std::array<S, 2>>(order_);
  for_each_index(split_->a.distribution.my_cols(), [&](Index j, Index local) {
    diagonals[j] = {split_->a.held()(j, local), split_->b.held()(j, local)};
  });
  comm.merge(std::as_writable_bytes(std::span(diagonals)));
  comm.agree([&] {
    for (Index k = begin; k < end; ++k) {
      const auto [a, b] = diagonals[k];
      if (largest_part(b) < Range::least_normal) continue;
      const Index size = exponent_of(largest_part(b));
      const Complex ratio = a / PowerOfTwo(-size)(b);
      spectrum_.push_back(times_power_of_two(ratio + Complex(), -size - value_exponent_));
      sources_.push_back({isolated, k});
    }
  });
}

template <class S>
void ReducedProblem<S>::collect_from_core() {
  handovers_.clear();
  Index first = 0;
  for (Index k = 0; k < std::ssize(reductions_); ++k) {
    const BySize<S> own(reductions_[k]);
    const Handover end = k + 1 < std::ssize(reductions_)
                             ? find_handover(own, BySize<S>(reductions_[k + 1]), first)
                             : Handover{own.count(), HUGE_VAL};
    handovers_.push_back(end.size);
    std::vector<Index> positions;
    for (; first < end.count; ++first) positions.push_back(own.position(first));
    std::ranges::sort(positions);
    for (const Index position : positions) {
      spectrum_.push_back(reductions_[k].spectrum()[position]);
      sources_.push_back({k, position});
    }
  }
}

template <class S>
Index ReducedProblem<S>::reduction_for(Complex point) const {
  const double size = std::abs(scaled_eigenvalue<S>(point, core_.value_exponent()));
  Index k = 0;
  while (k + 1 < std::ssize(reductions_) && size >= handovers_[k]) ++k;
  return k;
}

/// ||A|| / ||B|| + |lambda|, by which the errors of the eliminations and substitutions go.
template <class S>
double ReducedProblem<S>::size_of_split(Complex value) const {
  if (!split_) return 0;
  return std::min(times_power_of_two(split_->ratio, -value_exponent_), Range::summable) +
         largest_part(value);
}

template <class S>
double ReducedProblem<S>::typical_size() const {
  const double shift = reductions_.empty() ? 0 : reductions_.front().transform().shift();
  return std::max(std::abs(shift), size_of_split(0));
}

template <class S>
bool ReducedProblem<S>::loses_digits(Index position, Complex value) const {
  const Index k = whole() != nullptr ? 0 : sources_[position].reduction;
  return k != isolated && reductions_[k].transform().loses_digits(value);
}

template <class S>
double ReducedProblem<S>::unit_at(Complex value) const {
  const double of_core = reductions_.empty() ? 0 : reductions_[reduction_for(value)].unit_at(value);
  return std::max(of_core, residual_unit(order_, size_of_split(value)));
}

template <class S>
double ReducedProblem<S>::widest_gap_at(Complex value) const {
  return split_ ? size_of_split(value) : reductions_[reduction_for(value)].widest_gap_at(value);
}

template <class S>
std::shared_ptr<const ReducedProblem<S>> ReducedProblem<S>::second_reduction(
    Call& call, const Operands<S>& operands) const {
  std::unique_lock lock(second_reduction_mutex);
  if (second_ || is_unitary()) return second_;
  lock.unlock();
  std::shared_ptr<ReducedProblem> second;
  try {
    Similarity<S> parts = find_similarity(call, operands, {.rescales = false});
    call.comm.agree(
        [&] { second = std::make_shared<ReducedProblem>(call.comm, operands, std::nullopt); });
    second->add_reduction(call.comm, std::move(parts));
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::singular_pencil) throw;
  }
  lock.lock();
  return second_ = second;
}

template decltype(find_split<double>) find_split<double>;
template decltype(find_split<Complex>) find_split<Complex>;
template class ReducedProblem<double>;
template class ReducedProblem<Complex>;

}  // namespace phsein::detail
