// A call that one rank wants to stop ends alike on all, wherever it has come to.
#include <set>

#include "driver/driver_run.hpp"
#include "support/stiff_families.hpp"

namespace phsein::test {
namespace {

/// Runs call(options) once to count how often the last rank is asked, and then stops it at
/// `samples` of those times, and at each of the last `tail`.
template <class Call>
void expect_stops(Options options, Index samples, Index tail, Call call) {
  Index asked = 0;
  Index limit = INT64_MAX;
  if (world_rank() == world_size() - 1) {
    options.should_stop = [&] {
      if (++asked == limit && limit % 3 == 0) throw std::logic_error("counts as true");
      return asked == limit;
    };
  }
  call(options);
  Index total = asked;
  MPI_Bcast(&total, 1, MPI_INT64_T, world_size() - 1, MPI_COMM_WORLD);
  EXPECT_GE(total, samples);
  std::set<Index> limits;
  for (Index k = 0; k < samples; ++k) limits.insert(1 + total * k / samples);
  for (Index k = 1; k <= tail; ++k) limits.insert(std::max<Index>(total - 2 * k, 1));
  for (const Index next : limits) {
    asked = 0;
    limit = next;
    // A rank that has finished its own part asks for as long as it waits, so the count can vary.
    const bool stopped = throws(ErrorKind::stopped, "stopped", [&] { call(options); });
    std::array<int, 2> verdicts{stopped ? 1 : 0, asked >= limit ? 1 : 0};
    MPI_Allreduce(MPI_IN_PLACE, verdicts.data(), 2, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    EXPECT_EQ(verdicts[0], verdicts[1] * world_size()) << limit << " of " << total;
    EXPECT_LE(asked, limit);
  }
}

TEST(Stop, EverySweep) {
  constexpr Index n = 120;
  const Matrix h = gaussian_hessenberg(n, 1);
  const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h));
  const std::vector<double> shifts(n, 1);
  Matrix x(n, n, 1);
  const DistributedView<double> view{x.entries.data(), n, n};
  const Scattered<double> b(x, Replicated{});
  for (const SweepMode sweep : {SweepMode::automatic, SweepMode::streamed, SweepMode::stationary}) {
    const Scattered<double> spread(
        h, sweep == SweepMode::automatic ? Layout(Replicated{}) : OnRank{0});
    expect_stops({.tile = 8, .sweep = sweep}, 2, 1, [&](const Options& options) {
      eigenvectors(MPI_COMM_WORLD, Side::both, spread.view(), values, view, view, {options});
    });
    expect_stops({.tile = 8, .sweep = sweep}, 1, 1, [&](const Options& options) {
      solve_shifted(MPI_COMM_WORLD, Op::plain, spread.view(), shifts, b.view(), view, options);
    });
  }
}

TEST(Stop, EveryPhaseOfTheDriver) {
  // The ranks share the QR algorithm on the first matrix. The second has one large cluster.
  Matrix repeated(250, 250, -1);
  for (Index k = 0; k < repeated.rows; ++k) repeated(k, k) += 250;
  for (const Matrix& a : {gaussian(510, 510, 1), repeated}) {
    const bool is_large = a.rows > 500;
    const Scattered<double> spread(a, is_large ? Layout(OnRank{0}) : Replicated{});
    const Scattered<double> x(a, OnRank{0});
    expect_stops({.eigenvalue_method = EigenvalueMethod::qr}, 3, is_large ? 0 : 8,
                 [&](const Options& options) {
                   eig(MPI_COMM_WORLD, Side::right, spread.view(),
                       {Selection::Kind::largest, is_large ? 4 : 250}, x.view(), {},
                       {.solver = options, .hessenberg = is_large});
                 });
  }
}

TEST(Stop, TheSecularMethod) {
  const Matrix h = hessenberg_form(hidden_jordan(60, 3, 1));  // It takes precise sweeps too.
  for (const SweepMode sweep : {SweepMode::automatic, SweepMode::streamed, SweepMode::stationary}) {
    const Scattered<double> spread(
        h, sweep == SweepMode::automatic ? Layout(Replicated{}) : OnRank{0});
    expect_stops({.sweep = sweep, .eigenvalue_method = EigenvalueMethod::secular}, 8, 4,
                 [&](const Options& options) {
                   hessenberg_eigenvalues(MPI_COMM_WORLD, spread.view(), options);
                 });
  }
}

TEST(Stop, BothRoutesToASubspace) {
  const Matrix a = hidden_jordan(110, 4, 1);
  const auto reduction = reduce<double>(MPI_COMM_WORLD, {a.entries.data(), 110, 110});
  expect_stops({}, 8, 4, [&](const Options& options) {
    reduction.schur(Side::right, {Selection::Kind::leftmost, 50}, {.solver = options});
  });
}

TEST(Stop, ResolventNormsAndResponses) {
  const Matrix a = gaussian(20, 20, 1);
  const Matrix b = gaussian(20, 20, 2);
  const Pencil<double> pencil({a.entries.data(), 20, 20}, {b.entries.data(), 20, 20});
  const std::vector<Complex> points{1, 2, 1e20};  // The last is refined.
  expect_stops({}, 10, 2, [&](const Options& options) {
    const auto reduction = reduce(MPI_COMM_WORLD, pencil);
    reduction.resolvent_norm(points, {options, {}, true});
    reduction.frequency_response(points, pencil.a, pencil.b, options);
  });
}

TEST(Stop, TheSplitOfAPencil) {
  const Matrix a = gaussian(80, 80, 1);
  const Matrix b = product(gaussian(80, 70, 2), gaussian(70, 80, 3));
  const Pencil<double> pencil({a.entries.data(), 80, 80}, {b.entries.data(), 80, 80});
  expect_stops({}, 12, 3, [&](const Options& options) {
    eig(MPI_COMM_WORLD, Side::both, pencil, {Selection::Kind::smallest, 4}, {.solver = options});
  });
}

TEST(Stop, AFactorizationWorksAfterwards) {
  const Matrix h = random_hessenberg(50, 1);
  const std::vector<double> shifts{1};
  bool wanted = false;
  ShiftedFactorization<double> factors(Op::plain, h.view(), shifts,
                                       {.should_stop = [&] { return wanted; }});
  const Matrix b(50, 1, 1);
  Matrix x(50, 1);
  Matrix again(50, 1);
  factors.solve(b.view(), x.view());
  wanted = true;
  EXPECT_TRUE(
      throws(ErrorKind::stopped, "stopped", [&] { factors.solve(b.view(), again.view()); }));
  wanted = false;
  factors.solve(b.view(), again.view());
  EXPECT_EQ(again.entries, x.entries);
}

}  // namespace
}  // namespace phsein::test
