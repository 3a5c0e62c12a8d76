// The class of phsein/reduction.hpp.
#include "driver/reduction_state.hpp"

namespace phsein {

using namespace detail;

namespace {

/// The layout of A, as far as it suits vectors with so many columns on this rank.
Layout layout_for_vectors(Layout of_a, Index own_columns) {
  if (std::holds_alternative<BlockColumns>(of_a)) return BlockColumns{own_columns};
  if (auto* const cyclic = std::get_if<BlockCyclic>(&of_a))
    cyclic->rows.offset = cyclic->cols.offset = 0;
  return of_a;
}

template <class S>
const ReductionState<S>& usable(const std::unique_ptr<ReductionState<S>>& state) {
  require(state != nullptr, "the reduction has been moved from");
  return *state;
}

}  // namespace

template <class S>
Reduction<S>::Reduction(MatrixView<const S> a, const EigOptions& options)
    : state_(with_public_errors(
          [&] { return ReductionState<S>::make({}, {as_replicated(a)}, options); })) {}

template <class S>
Reduction<S>::Reduction(const Pencil<S>& pencil, const EigOptions& options)
    : state_(with_public_errors([&] {
        return ReductionState<S>::make({}, {pencil.a, pencil.b}, options);
      })) {}

template <class S>
Reduction<S>::Reduction(std::unique_ptr<ReductionState<S>> state) : state_(std::move(state)) {}
template <class S>
Reduction<S>::Reduction(Reduction&&) noexcept = default;
template <class S>
Reduction<S>& Reduction<S>::operator=(Reduction&&) noexcept = default;
template <class S>
Reduction<S>::~Reduction() = default;

template <class S>
std::span<const Complex> Reduction<S>::spectrum() const {
  return state_ ? state_->problem.spectrum() : std::span<const Complex>();
}

template <class S>
Modes<S> Reduction<S>::eig(Side side, const Selection& selection, const EigOptions& options) const {
  return with_public_errors([&] {
    const ReductionState<S>& state = usable(state_);
    Call call(state.comm, options);
    Solution<S> solution = state.problem.ask(call, side, selection);
    std::shared_ptr<BySide<OwnedMatrix<S>>> storage;
    state.comm.agree([&] { storage = std::make_shared<BySide<OwnedMatrix<S>>>(); });
    for (const Side one_side : sides_with_vectors(side, options)) {
      const VectorBlock<S> found = std::move(solution.vectors[one_side]);
      (*storage)[one_side] = {state.comm, found.matrix,
                              layout_for_vectors(state.layout, found.share.columns)};
    }
    return Modes<S>{std::move(solution.result), storage->right.view(), storage->left.view(),
                    storage};
  });
}

template <class S>
SchurForm<S> Reduction<S>::schur(Side side, const Selection& selection,
                                 const EigOptions& options) const {
  return with_public_errors([&] {
    const ReductionState<S>& state = usable(state_);
    Call call(state.comm, options);
    SchurSolution<S> solution = state.problem.schur(call, side, selection);
    std::shared_ptr<std::array<OwnedMatrix<S>, 2>> storage;
    state.comm.agree([&] { storage = std::make_shared<std::array<OwnedMatrix<S>, 2>>(); });
    auto& [t, z] = *storage;
    Layout layout = layout_for_vectors(state.layout, solution.z.distribution.local_cols());
    z = {state.comm, std::exchange(solution.z, {}), layout};
    if (auto* const rows = std::get_if<BlockRows>(&layout))
      rows->local_rows = count_below(z.distribution.my_rows(), z.cols());
    t = {state.comm, solution.t, layout};
    return SchurForm<S>{std::move(solution.result), t.view(), z.view(), storage};
  });
}

template <class S>
std::vector<ShiftReport> Reduction<S>::solve_shifted(Op op, std::span<const Complex> shifts,
                                                     const DistributedView<const Complex>& b,
                                                     const DistributedView<Complex>& x,
                                                     const Options& options) const {
  return with_public_errors([&] {
    const ReductionState<S>& state = usable(state_);
    return state.problem.solve_shifted(state.comm, op, shifts, b, x, options);
  });
}

template <class S>
std::vector<ShiftReport> Reduction<S>::solve_shifted(Op op, std::span<const double> shifts,
                                                     const DistributedView<const double>& b,
                                                     const DistributedView<double>& x,
                                                     const Options& options) const {
  return with_public_errors([&]() -> std::vector<ShiftReport> {
    if constexpr (is_complex<S>) {
      reject("a complex matrix needs complex shifts and vectors");
    } else {
      const ReductionState<S>& state = usable(state_);
      return state.problem.solve_shifted(state.comm, op, shifts, b, x, options);
    }
  });
}

template <class S>
ResolventNorms Reduction<S>::resolvent_norm(std::span<const Complex> points,
                                            const ResolventOptions& options) const {
  return with_public_errors([&] {
    const ReductionState<S>& state = usable(state_);
    const Communicator& comm = state.comm;
    EigOptions of_call;
    comm.agree([&] { of_call.solver = options.solver; });
    Call call(comm, of_call);
    NormSolution found =
        state.problem.resolvent_norm(call, points, options.weights, options.vectors);
    if (!options.vectors) return ResolventNorms{std::move(found.points)};
    std::shared_ptr<std::array<OwnedMatrix<Complex>, 2>> storage;
    comm.agree([&] { storage = std::make_shared<std::array<OwnedMatrix<Complex>, 2>>(); });
    auto& [forcing, response] = *storage;
    const Layout layout =
        layout_for_vectors(state.layout, even_share(std::ssize(points), comm.rank(), comm.size()));
    forcing = {comm, std::exchange(found.forcing, {}), layout};
    response = {comm, found.response, layout};
    return ResolventNorms{std::move(found.points), forcing.view(), response.view(), storage};
  });
}

template <class S>
FrequencyResponse Reduction<S>::frequency_response(std::span<const Complex> shifts,
                                                   const DistributedView<const Complex>& b,
                                                   const DistributedView<const Complex>& c,
                                                   const Options& options) const {
  return with_public_errors([&] {
    const ReductionState<S>& state = usable(state_);
    return state.problem.frequency_response(state.comm, shifts, b, c, options);
  });
}

template <class S>
FrequencyResponse Reduction<S>::frequency_response(std::span<const Complex> shifts,
                                                   const DistributedView<const double>& b,
                                                   const DistributedView<const double>& c,
                                                   const Options& options) const {
  return with_public_errors([&]() -> FrequencyResponse {
    if constexpr (is_complex<S>) {
      reject("a complex matrix needs complex b and c");
    } else {
      const ReductionState<S>& state = usable(state_);
      return state.problem.frequency_response(state.comm, shifts, b, c, options);
    }
  });
}

template class Reduction<double>;
template class Reduction<Complex>;

}  // namespace phsein
