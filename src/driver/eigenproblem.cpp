#include "driver/eigenproblem.hpp"

#include "distributed/solvers.hpp"
#include "driver/policy.hpp"
#include "driver/selection.hpp"

namespace phsein::detail {
namespace {

/// Collective. Rank 0 selects, through the filter if there is one, and tells the others.
template <class S>
std::vector<Index> select_on_rank_zero(const Communicator& comm, std::span<const Complex> spectrum,
                                       const Selection& selection, const EigOptions& options = {}) {
  std::vector<Index> indices;
  comm.agree([&] {
    if (comm.rank() != 0) return;
    const std::vector<bool> allowed =
        options.filter ? options.filter(spectrum) : std::vector(spectrum.size(), true);
    require(allowed.size() == spectrum.size(), "the filter must give an entry for each eigenvalue");
    indices = select_eigenvalues<S>(spectrum, selection, allowed);
  });
  comm.broadcast(indices, 0);
  return indices;
}

void check_pencil(Index n, Index b_rows, Index b_cols, const EigOptions& options) {
  if (b_rows != n || b_cols != n) {
    reject("A has order " + std::to_string(n) + ", but B is " + std::to_string(b_rows) + " x " +
           std::to_string(b_cols));
  }
  require(!options.hessenberg && options.known_eigenvalues.empty(),
          "a pencil takes neither a Hessenberg matrix nor known eigenvalues");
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
                        .add(options.dual)
                        .add(options.schur_route),
                    "the side, the selection and the options");
  choose_path(comm.size(), options.path, n);
}

void check_schur_question(const Communicator& comm, Index n, bool is_pencil, Side side,
                          const Selection& selection, const EigOptions& options) {
  comm.agree([&] {
    require(!is_pencil, "a Schur form is offered for a single matrix, not for a pencil");
    require(side != Side::both, "a Schur form has one side: ask for the right or the left");
    require(options.vectors, "a Schur form needs the option `vectors`");
    require(options.schur_route >= SchurRoute::automatic && options.schur_route <= SchurRoute::qr,
            "the route to the Schur form is unknown");
  });
  check_question(comm, n, side, selection, options);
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
  const ThreadLease threads = Call(comm, options).threads_for_matrix(order());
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
void Eigenproblem<S>::reduce(Call& call) {
  release();
  ReducedProblem<S>& reduced = reduced_.emplace(
      call.comm, operands_, operands_.is_pencil ? find_split(call, operands_) : std::nullopt);
  for (ReducedCore<S>& core : reduced.cores())
    core.add_reduction(call.comm, find_similarity(call, core.operands(), recipe_));
}

template <class S>
void Eigenproblem<S>::find_spectrum(Call& call) {
  call.clock.begin(Phase::eigenvalues);
  known_.empty() ? reduced_->find_spectrum(call, recipe_)
                 : reduced_->take_spectrum(call.comm, known_);
  call.clock.pause();
}

template <class S>
Index Eigenproblem<S>::columns_for(const Communicator& comm, const Selection& selection) const {
  Index columns = 0;
  for (const Index k : select_on_rank_zero<S>(comm, spectrum(), selection))
    columns += columns_of<S>(spectrum()[k]);
  return columns;
}

template <class S>
Solution<S> Eigenproblem<S>::ask(Call& call, Side side, const Selection& selection) const {
  const Communicator& comm = call.comm;
  const EigOptions& options = call.options;
  check_question(comm, order(), side, selection, options);
  auto pairs = Eigenpairs<S>::at(comm, order(), options.vectors ? side : Side::right, spectrum(),
                                 select_on_rank_zero<S>(comm, spectrum(), selection, options));
  EigResult result;
  result.norm = operands_.a_size.norm();
  result.norm_of_b = operands_.b_size.norm();
  result.path = choose_path(comm.size(), options.path, order());
  result.balanced = reduced_ && reduced_->is_rescaled();
  if (reduced_) result.eigenvalue_method = reduced_->method();
  result.infinite = reduced_ ? reduced_->infinite() : 0;
  if (reduced_ && (options.vectors || options.polish)) {
    find_vectors(call, operands_, *reduced_, pairs, result);
  } else if (reduced_ && operands_.is_pencil) {
    // Those that are polished with their vectors must be so without them.
    Eigenpairs<S> poor = pairs.part(comm, Side::right, [&](Index l) {
      return reduced_->loses_digits(pairs.findings[l].position, pairs.values[l]);
    });
    const std::vector<Index> origins = std::exchange(poor.origins, {});
    if (poor.count() > 0) find_vectors(call, operands_, *reduced_, poor, result);
    for (Index l = 0; l < poor.count(); ++l) pairs.values[origins[l]] = poor.values[l];
  }
  if (options.vectors) pairs.allocate(comm);
  comm.agree([&] {
    result.values = pairs.values;
    complete_pairs<S>(result);
  });
  result.spectrum = pairs.updated(comm, spectrum());
  result.times = call.clock.finish();
  double conditions = 0;
  for (const Finding& finding : pairs.findings)
    conditions += finding.basis < 0 ? finding.errors.of_solves.condition : 0;
  return {std::move(result), std::move(pairs.vectors),
          conditions / static_cast<double>(std::max<Index>(pairs.count(), 1))};
}

template <class S>
SchurSolution<S> Eigenproblem<S>::schur(Call& call, Side side, const Selection& selection,
                                        Index room) const {
  const Communicator& comm = call.comm;
  check_schur_question(comm, order(), operands_.is_pencil, side, selection, call.options);
  std::vector<Index> positions = select_on_rank_zero<S>(comm, spectrum(), selection, call.options);
  SchurSolution<S> solution;
  if (positions.empty()) {
    solution.result.route = std::max(call.options.schur_route, SchurRoute::vectors);
    solution.t = {comm, 0, 0, BlockColumns{}, "T"};
    solution.z = {comm, order(), 0, BlockColumns{}, "Z"};
    comm.agree([&] { solution.result.spectrum.assign(spectrum().begin(), spectrum().end()); });
  } else {
    solution = find_subspace(call, operands_, reduced(), side, std::move(positions),
                             std::min(most_columns<S>(selection, order()), room));
  }
  solution.result.norm = operands_.a_size.norm();
  solution.result.balanced = reduced_ && reduced_->is_rescaled();
  solution.result.times = call.clock.finish();
  return solution;
}

template class Eigenproblem<double>;
template class Eigenproblem<Complex>;

}  // namespace phsein::detail
