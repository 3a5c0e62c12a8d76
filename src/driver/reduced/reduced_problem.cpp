// The steps that lead to the spectrum. reduced_problem_vectors.hpp has the vectors and the solves.
#include "driver/reduced/reduced_problem.hpp"

#include <mutex>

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
  for (Index k = 0; outcome.is_in_doubt && k < std::ssize(order.blocks); ++k) {
    Operands<S> block = pencil;
    for (DistributedMatrix<const S>* matrix : {&block.a, &block.b})
      *matrix = order.view_of(call.comm, *matrix, order.blocks[k]);
    Transform<S>::choose(call, block, {.may_be_singular = true});
  }
  return std::move(outcome.split);
}

template <class S>
ReducedProblem<S>::ReducedProblem(const Communicator& comm, const Operands<S>& operands,
                                  std::optional<Split<S>> split)
    : order_(operands.a.rows()),
      a_exponent_(operands.a_exponent()),
      value_exponent_(operands.value_exponent()),
      split_(std::move(split)) {
  if (!split_) {
    comm.agree([&] { cores_.emplace_back(CoupledRange{0, order_}, operands); });
    return;
  }
  for (const SplitBlock& block : split_->blocks) {
    if (block.core.size() == 0) continue;
    Operands<S> core{.is_pencil = true, .value_offset = value_exponent_};
    core.a = diagonal_block(comm, split_->a.as_const(), block.core);
    core.b = diagonal_block(comm, split_->b.as_const(), block.core);
    core.a_size = {comm, core.a, 1};
    core.b_size = {comm, core.b, 1, "B"};
    comm.agree([&] { cores_.emplace_back(block.core, std::move(core)); });
  }
}

template <class S>
void ReducedProblem<S>::find_spectrum(Call& call, Recipe recipe) {
  for (ReducedCore<S>& core : cores_) core.find_spectra(call, recipe);
  collect_spectrum(call.comm);
}

template <class S>
void ReducedProblem<S>::take_spectrum(const Communicator& comm, std::span<const Complex> values) {
  cores_[0].last_reduction().take_spectrum(comm, values);
}

template <class S>
void ReducedProblem<S>::collect_spectrum(const Communicator& comm) {
  if (whole() == nullptr) {
    spectrum_.clear();
    sources_.clear();
    std::vector<std::array<S, 2>> diagonals = comm.zeros<std::array<S, 2>>(order_);
    if (split_) {
      for_each_index(split_->a.distribution.my_cols(), [&](Index j, Index local) {
        diagonals[j] = {split_->a.held()(j, local), split_->b.held()(j, local)};
      });
    }
    comm.merge(std::as_writable_bytes(std::span(diagonals)));
    Index end = 0;
    for (Index c = 0; c < std::ssize(cores_); ++c) {
      const auto sources = cores_[c].share_spectrum(comm);
      comm.agree([&] {
        collect_isolated(diagonals, end, cores_[c].range().begin);
        for (const auto& source : sources) {
          spectrum_.push_back(cores_[c].reductions()[source.reduction].spectrum()[source.position]);
          sources_.push_back({c, source});
        }
      });
      end = cores_[c].range().end;
    }
    comm.agree([&] { collect_isolated(diagonals, end, order_); });
    comm.broadcast(spectrum_, 0);  // Divisions may differ.
  }
  require(std::ranges::all_of(spectrum(), [](Complex value) { return is_finite(value); }),
          "an eigenvalue is beyond the range of double");
}

template <class S>
void ReducedProblem<S>::collect_isolated(std::span<const std::array<S, 2>> diagonals, Index begin,
                                         Index end) {
  for (Index k = begin; k < end; ++k) {
    const auto [a, b] = diagonals[k];
    if (largest_part(b) < Range::least_normal) continue;
    const Index size = exponent_of(largest_part(b));
    const Complex ratio = a / PowerOfTwo(-size)(b);
    spectrum_.push_back(times_power_of_two(ratio + Complex(), -size - value_exponent_));
    sources_.push_back({isolated, {.position = k}});
  }
}

template <class S>
bool ReducedProblem<S>::is_rescaled() const {
  for (const ReducedCore<S>& core : cores_) {
    for (const ReducedMatrix<S>& reduced : core.reductions()) {
      if (reduced.similarity().balancing.rescales()) return true;
    }
  }
  return false;
}

template <class S>
EigenvalueMethod ReducedProblem<S>::method() const {
  EigenvalueMethod method = EigenvalueMethod::automatic;
  for (const ReducedCore<S>& core : cores_) {
    for (const ReducedMatrix<S>& reduced : core.reductions())
      method = std::max(method, reduced.method());
  }
  return method;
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
  double size = size_of_split(0);
  for (const ReducedCore<S>& core : cores_)
    size = std::max(size, std::abs(core.reductions().front().transform().shift()));
  return size;
}

template <class S>
bool ReducedProblem<S>::loses_digits(Index position, Complex value) const {
  const Source source = whole() != nullptr ? Source{0, {}} : sources_[position];
  return source.core != isolated &&
         cores_[source.core].reductions()[source.within.reduction].transform().loses_digits(value);
}

template <class S>
double ReducedProblem<S>::unit_at(Complex value) const {
  double unit = residual_unit(order_, size_of_split(value));
  for (const ReducedCore<S>& core : cores_)
    unit = std::max(unit, core.reduction_for(value).unit_at(value));
  return unit;
}

template <class S>
double ReducedProblem<S>::widest_gap_at(Complex value) const {
  return split_ ? size_of_split(value) : cores_[0].reduction_for(value).widest_gap_at(value);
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
    ReducedProblem unsplit(call.comm, operands, std::nullopt);
    unsplit.cores_[0].add_reduction(call.comm, std::move(parts));
    call.comm.agree([&] { second = std::make_shared<ReducedProblem>(std::move(unsplit)); });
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
