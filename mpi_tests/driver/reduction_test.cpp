// The Hessenberg reduction, with blocks so small that it looks ahead at these orders too.
#include "matrix/mpi/mpi_transport.hpp"
#include "matrix/owned_matrix.hpp"
#include "reduction/hessenberg.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"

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
class Reduction : public testing::Test {};
TYPED_TEST_SUITE(Reduction, Scalars, );

TYPED_TEST(Reduction, IsBackwardStableWhenItLooksAhead) {
  using T = TypeParam;
  using detail::OwnedMatrix;
  const Index n = world_size() < 3 ? 243 : 361;
  const detail::Communicator comm = detail::duplicate_of(MPI_COMM_WORLD);
  const detail::StageContext context{comm, 1 + comm.rank() % 3};
  Index block_entries = 3000;
  for (const auto& [name, a] : hard_to_reduce<T>(n)) {
    SCOPED_TRACE(name);
    const OwnedMatrix<T> reduced(comm, resolve(comm, detail::as_replicated(a.view()), "A"),
                                 detail::reduction_layout(comm, n));
    const NoTrappedExceptions guard;
    block_entries = block_entries > 100 ? block_entries / 40 : 400;
    const detail::HessenbergForm<T> form(context, reduced, {0, n}, block_entries);
    const OwnedMatrix<T> q(comm, n, n, OnRank{0}, "Q");
    q.for_each_entry([](Index i, Index j, T& entry) { entry = i == j ? 1 : 0; });
    form.multiply_by_q(context, reduced, q);
    const OwnedMatrix<T> h(comm, reduced, OnRank{0}, detail::Shape::hessenberg);
    // Each of the last columns of A Q - Q H has the errors of all panels.
    for (Index j = n - 1; comm.rank() == 0 && j >= 0; j -= 17) {
      long double squares = 0;
      for (Index i = 0; i < n; ++i) {
        std::complex<long double> sum = 0;
        for (Index k = 0; k < n; ++k) {
          sum += std::complex<long double>(a(i, k)) * std::complex<long double>(q.local()(k, j)) -
                 std::complex<long double>(q.local()(i, k)) *
                     std::complex<long double>(h.local()(k, j));
        }
        squares += std::norm(sum);
      }
      EXPECT_LE(std::sqrt(squares), 20 * eps * norm_inf(a)) << j;
    }
  }
}

}  // namespace
}  // namespace phsein::test
