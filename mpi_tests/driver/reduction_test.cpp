// The Hessenberg reduction, against its definition.
#include <climits>

#include "matrix/mpi/mpi_transport.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/hessenberg.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

/// Looking ahead magnifies errors where a column nearly lies in the span of those before it.
template <class T>
std::vector<Family<T>> hard_to_reduce(Index n) {
  const Dense<T> random = gaussian<T>(n, n, 1);
  std::vector<Family<T>> all;
  const auto add = [&](const char* name, auto entry) {
    all.push_back({name, Dense<T>(n, n)});
    for (Index k = 0; k < n * n; ++k) all.back().h.entries[k] = entry(k % n, k / n);
  };
  const auto diagonal = [](Index i, Index j, double size) { return i == j ? size : 0; };
  add("gaussian", [&](Index i, Index j) { return random(i, j); });
  add("symmetric", [&](Index i, Index j) { return random(i, j) + random(j, i); });
  add("shifted", [&](Index i, Index j) { return random(i, j) + diagonal(i, j, 45); });
  add("far shifted", [&](Index i, Index j) { return random(i, j) + diagonal(i, j, 1e6); });
  add("rank two", [&](Index i, Index j) { return random(i, 0) * random(j, 1) + 1.0; });
  add("graded", [&](Index i, Index j) { return random(i, j) * std::pow(0.3, i + j); });
  add("half reduced", [&](Index i, Index j) { return i > j + 1 && j % 50 < 9 ? 0 : random(i, j); });
  add("huge", [&](Index i, Index j) { return random(i, j) * 1e265; });
  return all;
}

template <class T>
class HessenbergReduction : public testing::Test {};
TYPED_TEST_SUITE(HessenbergReduction, Scalars, );

template <class T>
detail::OwnedMatrix<T> spread(const detail::Communicator& comm, const Dense<T>& a,
                              const Layout& layout) {
  return {comm, resolve(comm, detail::as_replicated(a.view()), "A"), layout};
}

template <class T>
Dense<T> whole(const detail::Communicator& comm, const detail::DistributedMatrix<T>& a,
               detail::Shape shape = detail::Shape::full) {
  Dense<T> all(a.rows(), a.cols());
  redistribute(comm, a, resolve(comm, detail::as_replicated(all.view()), "A"), shape);
  return all;
}

template <class T>
double largest_column_difference(const Dense<T>& a, const Dense<T>& b) {
  double largest = 0;
  for (Index j = 0; j < a.cols; ++j) {
    long double squares = 0;
    for (Index i = 0; i < a.rows; ++i)
      squares += std::norm(std::complex<long double>(a(i, j) - b(i, j)));
    largest = std::isfinite(squares) ? std::max(largest, static_cast<double>(std::sqrt(squares)))
                                     : HUGE_VAL;
  }
  return largest;
}

/// Calls retune() before each matrix. E is every 17th column of the identity from the last, and
/// each of the last has the errors of all panels.
template <class T, class Retune>
void expect_unitary_similarities(Retune retune) {
  const Index n = world_size() < 3 ? 243 : 361;
  const detail::Communicator comm = detail::duplicate_of(MPI_COMM_WORLD);
  const detail::StageContext context{comm, 1 + comm.rank() % 3};
  const RestoresTuning restores;
  Dense<T> e(n, n / 17);
  for (Index j = 0; j < e.cols; ++j) e(n - 1 - 17 * j, j) = 1;
  for (const auto& [name, a] : hard_to_reduce<T>(n)) {
    SCOPED_TRACE(name);
    const auto reduced = spread(comm, a, detail::reduction_layout(comm, n));
    const NoTrappedExceptions guard;
    retune(detail::tuning.reduction);
    const detail::HessenbergForm<T> form(context, reduced, {0, n});
    const auto times_q = [&](Op op, const Dense<T>& x) {
      const auto vectors = spread(comm, x, OnRank{0});
      form.multiply_by_q(context, op, reduced, vectors);
      return whole(comm, vectors);
    };
    const Dense<T> q = times_q(Op::plain, identity<T>(n));
    const Dense<T> q_e = product(q, e);
    const Dense<T> back = times_q(Op::adjoint, q_e);
    const Dense<T> h = whole(comm, reduced, detail::Shape::hessenberg);
    if (comm.rank() != 0) continue;
    EXPECT_LE(largest_column_difference(product(q, q_e, true), e), 40 * eps);
    EXPECT_LE(largest_column_difference(back, e), 40 * eps);
    EXPECT_LE(largest_column_difference(product(a, q_e), product(q, product(h, e))),
              20 * eps * norm_inf(a));
  }
}

// The blocks are so small that it looks ahead at these orders too.
TYPED_TEST(HessenbergReduction, IsAUnitarySimilarityEvenWhenItLooksAhead) {
  Index entries = 3000;
  expect_unitary_similarities<TypeParam>([&](detail::ReductionTuning& tuning) {
    tuning.block_entries = entries = entries > 100 ? entries / 40 : 400;
  });
}

TYPED_TEST(HessenbergReduction, IsAUnitarySimilarityWhenItScalesLateAndMovesTheTopRows) {
  if (world_size() == 1) GTEST_SKIP() << "One rank has no collectives to save.";
  expect_unitary_similarities<TypeParam>([](detail::ReductionTuning& tuning) {
    tuning.least_ranks_for_late_scaling = tuning.least_ranks_to_move_rows = 2;
  });
}

// The rows and columns outside the coupled range must come back too.
TYPED_TEST(HessenbergReduction, GivesTheSameFormWhereverTheTopRowsLie) {
  if (world_size() == 1) GTEST_SKIP() << "One rank has whole rows already.";
  const Index n = 371;
  const detail::CoupledRange coupled{37, n - 21};
  Dense<TypeParam> a = gaussian<TypeParam>(n, n, 2);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j + 1; i < n; ++i) {
      if (!coupled.contains(i) || !coupled.contains(j)) a(i, j) = 0;
    }
  }
  const detail::Communicator comm = detail::duplicate_of(MPI_COMM_WORLD);
  const RestoresTuning restores;
  const auto form_with = [&](int least_ranks) {
    detail::tuning.reduction.least_ranks_to_move_rows = least_ranks;
    const auto reduced = spread(comm, a, detail::reduction_layout(comm, n));
    const detail::HessenbergForm<TypeParam> form({comm, 2}, reduced, coupled);
    return whole(comm, reduced);
  };
  const Dense<TypeParam> by_columns = form_with(INT_MAX);
  EXPECT_LE(largest_column_difference(form_with(2), by_columns), 4 * eps * norm_inf(a));
}

}  // namespace
}  // namespace phsein::test
