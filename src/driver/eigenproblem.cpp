#include "driver/eigenproblem.hpp"

#include "distributed/solvers.hpp"
#include "driver/dual.hpp"
#include "driver/infinite.hpp"
#include "driver/resolvent.hpp"
#include "driver/results.hpp"
#include "driver/selection.hpp"

namespace phsein::detail {
namespace {

/// Collective. Gives all ranks the indices that choose() returns on rank 0.
template <class Choose>
std::vector<Index> chosen_by_rank_zero(const Communicator& comm, Choose choose) {
  std::vector<Index> indices;
  comm.agree([&] {
    if (comm.rank() == 0) indices = choose();
  });
  comm.broadcast(indices, 0);
  return indices;
}

template <class S>
Index columns_at(std::span<const Complex> spectrum, std::span<const Index> indices) {
  Index columns = 0;
  for (const Index k : indices) columns += columns_of<S>(spectrum[k]);
  return columns;
}

template <class S>
std::vector<Index> select_through_filter(Call& call, std::span<const Complex> spectrum,
                                         const Selection& selection) {
  return chosen_by_rank_zero(call.comm, [&] {
    if (!call.options.filter) return select_eigenvalues<S>(spectrum, selection, {});
    const std::vector<bool> allowed = call.options.filter(spectrum);
    require(allowed.size() == spectrum.size(), "the filter must give an entry for each eigenvalue");
    return select_eigenvalues<S>(spectrum, selection, allowed);
  });
}

void check_pencil(Index n, Index b_rows, Index b_cols, const EigOptions& options) {
  if (b_rows != n || b_cols != n) {
    reject("A has order " + std::to_string(n) + ", but B is " + std::to_string(b_rows) + " x " +
           std::to_string(b_cols));
  }
  require(!options.hessenberg && options.known_eigenvalues.empty(),
          "a pencil takes neither a Hessenberg matrix nor known eigenvalues");
}

/// Takes over the converged simple pairs of the first answer, which are the more accurate ones.
template <class S>
void keep_converged(const Communicator& comm, const Eigenpairs<S>& first, Eigenpairs<S>& second) {
  const auto stays = [&](Index l) {
    return first.has_converged(l) && first.clusters[l].size == 1 && second.clusters[l].size == 1;
  };
  second.take(comm, first, stays);
  for (Index l = 0; l < first.count(); ++l) {
    if (stays(l)) second.clusters[l] = first.clusters[l];
  }
}

}  // namespace

void check_question(const Communicator& comm, Index n, Side side, const Selection& selection,
                    const EigOptions& options) {
  comm.agree([&] {
    check_eigenvalue_arguments(side, n, {}, {.solver = options.solver});
    check_selection(selection, n);
    require(!options.dual || (side == Side::both && options.vectors && options.eigenspaces),
            "dual vectors need both sides, and the bases of eigenspaces");
  });
  comm.require_same(fingerprint_of(options.solver)
                        .add(side)
                        .add(fingerprint_of(selection))
                        .add(options.path)
                        .add(options.vectors)
                        .add(options.eigenspaces)
                        .add(options.polish)
                        .add(options.dual),
                    "the side, the selection and the options");
  choose_path(comm.size(), options.path, n);
}

template <class S>
Eigenproblem<S>::Eigenproblem(const Communicator& comm, const Views<S>& views,
                              const EigOptions& options)
    : recipe_{.balances = options.balance && !options.hessenberg, .reduces = !options.hessenberg},
      operands_{.a = resolve(comm, views.a, "A"), .is_pencil = views.b.has_value()} {
  check_square(views.a.rows, views.a.cols, "A");
  comm.require_same(Fingerprint().add(operands_.is_pencil), "the presence of B");
  if (views.b) operands_.b = resolve(comm, *views.b, "B");
  comm.agree([&] {
    if (views.b) check_pencil(order(), views.b->rows, views.b->cols, options);
    check_eigenvalue_arguments(Side::right, order(), options.known_eigenvalues,
                               {.solver = options.solver});
    known_.assign(options.known_eigenvalues.begin(), options.known_eigenvalues.end());
    if (!is_complex<S>) known_ = with_pairs_completed(known_);
    require(std::ssize(known_) <= order(),
            is_complex<S> ? "there are more than n known eigenvalues"
                          : "with their conjugates there are more than n known eigenvalues");
  });
  comm.require_same(Fingerprint().add(recipe_).add_all(options.known_eigenvalues),
                    "the side, the selection and the options");
  if (order() == 0) return;
  if (options.hessenberg) {
    cleaned_ = OwnedMatrix<S>(comm, operands_.a, views.a.layout, Shape::hessenberg);
    operands_.a = cleaned_.as_const();
  }
  const ThreadLease threads = Call::threads_for(comm, options.solver, order(), order() / 8);
  operands_.a_size = {comm, operands_.a, threads.count()};
  if (views.b) operands_.b_size = {comm, operands_.b, threads.count(), "B"};
}

template <class S>
void Eigenproblem<S>::prepare(Call& call) {
  if (order() == 0) return;
  reduce(call);
  find_spectrum(call);
}

template <class S>
void Eigenproblem<S>::find_spectrum(Call& call) {
  call.clock.begin(Phase::eigenvalues);
  known_.empty() ? reduced_->find_spectrum(call) : reduced_->take_spectrum(call.comm, known_);
  drop_false_eigenvalues(call, operands_, *reduced_);
  call.clock.pause();
}

template <class S>
Index Eigenproblem<S>::columns_for(const Communicator& comm, const Selection& selection) const {
  return columns_at<S>(spectrum(), chosen_by_rank_zero(comm, [&] {
                         return select_eigenvalues<S>(spectrum(), selection, {});
                       }));
}

/// Rescaling makes the eigenvalues more accurate. But a vector with a small residual against the
/// rescaled matrix can have a large one against A itself. Polishing repairs most of those, and for
/// the others this tries up to twice more. The same goes for the transformation of a pencil.
template <class S>
Answer<S> Eigenproblem<S>::best_answer(Call& call, const Selection& selection, Side side) const {
  const std::vector<Index> selected = select_through_filter<S>(call, spectrum(), selection);
  Answer<S> best = answer(call, reduced(), operands_, selected, side);
  if (reduced().is_unitary() || best.pairs.clusters.empty() || best.failures() == 0) return best;

  // Keep the accurate eigenvalues, and find the missing vectors from the matrix as it was.
  std::optional<ReducedMatrix<S>> other = reduce_cautiously(call, operands_);
  if (!other) return best;
  ReducedMatrix<S>& unscaled = *other;
  unscaled.take_spectrum(call.comm, spectrum());
  Answer<S> second = answer(call, unscaled, operands_, selected, side);
  keep_converged(call.comm, best.pairs, second.pairs);
  if (second.failures() < best.failures()) best = std::move(second);
  if (best.failures() == 0 || !known_.empty()) return best;

  // No vector meets the bound, so rescaling has harmed the eigenvalue itself. Only now are the
  // eigenvalues given up, since those of the matrix as it was are usually the less accurate ones.
  call.clock.begin(Phase::eigenvalues);
  unscaled.find_spectrum(call);
  drop_false_eigenvalues(call, operands_, unscaled);
  if (unscaled.spectrum().size() != spectrum().size()) return best;
  const std::vector<Index> anew = chosen_by_rank_zero(call.comm, [&] {
    if (!call.options.filter && !is_region(selection) && selection.kind != Selection::Kind::indices)
      return select_eigenvalues<S>(unscaled.spectrum(), selection, {});
    // The caller may have made room for just the columns of the first choice.
    std::vector<Index> nearest = select_counterparts<S>(unscaled.spectrum(), best.pairs.values);
    if (columns_at<S>(unscaled.spectrum(), nearest) != columns_of<S>(best.pairs.values))
      nearest.clear();
    return nearest;
  });
  if (anew.empty()) return best;
  Answer<S> third = answer(call, unscaled, operands_, anew, side);
  return third.failures() < best.failures() ? std::move(third) : std::move(best);
}

template <class S>
Reply<S> Eigenproblem<S>::ask(Call& call, Side side, const Selection& selection) const {
  const Communicator& comm = call.comm;
  check_question(comm, order(), side, selection, call.options);
  if (order() == 0) {
    Reply<S> nothing{{}, {0, side}};
    nothing.pairs.allocate(comm);
    return nothing;
  }
  Answer<S> found = best_answer(call, selection, call.options.vectors ? side : Side::right);
  EigResult result = result_of(comm, found, sides_with_vectors(side, call.options));
  if (side == Side::both && call.options.vectors) {
    const Images<S> images(call, operands_, found.pairs, Side::right);
    result.condition_numbers = condition_numbers(comm, found.pairs, images);
    if (call.options.dual) result.dual = make_dual(comm, found.pairs, images);
  }
  result.norm = operands_.a_size.norm();
  result.norm_of_b = operands_.b_size.norm();
  result.path = choose_path(comm.size(), call.options.path, order());
  result.times = call.clock.finish();
  return {std::move(result), std::move(found.pairs)};
}

template <class S>
template <class T>
std::vector<ShiftReport> Eigenproblem<S>::solve_shifted(const Communicator& comm, Op op,
                                                        std::span<const T> shifts,
                                                        const DistributedView<const T>& b,
                                                        const DistributedView<T>& x,
                                                        const Options& options) const {
  EigOptions of_call;
  comm.agree([&] { of_call.solver = options; });
  Call call(comm, of_call);
  return solve_with_reduction<S, T>(call, reduced_ ? &*reduced_ : nullptr, operands_, op, shifts, b,
                                    x);
}

template class Eigenproblem<double>;
template class Eigenproblem<Complex>;
template std::vector<ShiftReport> Eigenproblem<double>::solve_shifted(
    const Communicator&, Op, std::span<const double>, const DistributedView<const double>&,
    const DistributedView<double>&, const Options&) const;
template std::vector<ShiftReport> Eigenproblem<double>::solve_shifted(
    const Communicator&, Op, std::span<const Complex>, const DistributedView<const Complex>&,
    const DistributedView<Complex>&, const Options&) const;
template std::vector<ShiftReport> Eigenproblem<Complex>::solve_shifted(
    const Communicator&, Op, std::span<const Complex>, const DistributedView<const Complex>&,
    const DistributedView<Complex>&, const Options&) const;

}  // namespace phsein::detail
