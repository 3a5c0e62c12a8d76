// The QR algorithm against LAPACK's. Ranks share a block only above order 500, so the large cases
// are slow. Each count of ranks therefore takes a different part of them.
#include "driver/spectrum_checks.hpp"
#include "support/random_layout.hpp"
#include "support/tuned.hpp"

namespace phsein::test {
namespace {

constexpr Index shared_order = 530;

Options by_qr() { return {.eigenvalue_method = EigenvalueMethod::qr}; }

template <class T>
class Qr : public testing::Test {};
TYPED_TEST_SUITE(Qr, Scalars, );

TYPED_TEST(Qr, HardMatrices) {
  for (const Index n : {8, world_size() <= 2 ? 130 : 30, static_cast<int>(shared_order)}) {
    int turn = is_real<TypeParam> ? 0 : 3;
    for (const auto& [name, h] : hard_for_qr<TypeParam>(n)) {
      if (n == shared_order && ++turn % (is_real<TypeParam> ? 8 : 12) != world_size() % 8) continue;
      SCOPED_TRACE(name + " of order " + std::to_string(n));
      expect_lapacks_eigenvalues(h, by_qr());
    }
  }
}

TYPED_TEST(Qr, SmallEigenvaluesOfAGradedMatrixAreAccurate) {
  for (const Index n : {40, world_size() % 2 == 0 ? 520 : 200}) {
    const Matrix symmetric = graded_tridiagonal(n, 150);
    const Dense<TypeParam> h = turned(converted<TypeParam>(symmetric), 1);
    const std::vector<Complex> values = our_eigenvalues(h, by_qr());
    if (world_rank() != 0) continue;
    const std::vector<Complex> exact = by_bisection(symmetric);
    const double lapacks = spectral_distance(qr_eigenvalues(h), exact, true);
    EXPECT_LT(spectral_distance(values, exact, true), 4 * lapacks + 10 * eps) << n;
  }
}

TYPED_TEST(Qr, BulgesThatUnderflowDoNotStallIt) {
  Matrix h(110, 110);
  for (Index k = 1; k < h.rows; ++k)
    h(k, k - 1) = h(k - 1, k) = k < 3 ? 1e-170 : k == 3 ? 1e-85 : 1;
  expect_lapacks_eigenvalues(converted<TypeParam>(h), by_qr());
}

// ScaLAPACK's PDHSEQR hangs on this, since its 2 x 2 blocks lie across every border.
TYPED_TEST(Qr, BlockDiagonal) {
  for (const Index n : {399, 1201}) {
    Dense<TypeParam> h = random_hessenberg<TypeParam>(n, 3);
    const auto block = [](Index k) { return std::max<Index>((k - 1) / 2, 0); };
    for (Index k = 0; k < n * n; ++k) {
      if (block(k / n) != block(k % n)) h.entries[k] = 0;
    }
    expect_lapacks_eigenvalues(h, by_qr(),
                               BlockCyclic{{64, 1, 0}, {64, world_size(), world_rank()}});
  }
}

// PHSEIN_QR_TRIALS asks for a longer run.
TYPED_TEST(Qr, PropertyAnyStructureAndLayout) {
  const char* const wanted = std::getenv("PHSEIN_QR_TRIALS");
  std::mt19937 engine(world_size());
  for (int trial = 0; trial < (wanted != nullptr ? std::stoi(wanted) : 16); ++trial) {
    const Index n = trial % 100 == 0 ? shared_order + draw_below(engine, 100)
                                     : 8 + draw_below(engine, trial % 4 == 0 ? 220 : 40);
    const std::vector<Family<TypeParam>> families = hard_for_qr<TypeParam>(trial == 0 ? 8 : n);
    auto [name, h] = trial == 0
                         ? Family<TypeParam>{"gaussian", gaussian_hessenberg<TypeParam>(n, 1)}
                         : families[draw_below(engine, std::ssize(families))];
    for (Index splits = draw_below(engine, 4); splits > 0; --splits) {
      const Index k = 1 + draw_below(engine, trial == 0 ? 10 : h.rows - 1);
      h(k, k - 1) *= draw_below(engine, 2) == 0 ? 0 : std::pow(10, -draw_below(engine, 30));
    }
    SCOPED_TRACE(name + " in trial " + std::to_string(trial));
    expect_lapacks_eigenvalues(h, by_qr(), random_layout(engine, h.rows, h.rows));
  }
}

// A rank takes part in the reduction only if there are 120 columns for it.
TYPED_TEST(Qr, WholeJobOnSeveralRanks) {
  const Index n = std::max<Index>(shared_order, 120 * std::min(world_size(), 5) + 7);
  Dense<TypeParam> a = gaussian<TypeParam>(n, n, 2);
  for (Index k = 0; k < n; ++k) a(k, 5) = a(9, k) = 0;  // Balancing isolates these two.
  a(9, 9) = 1;
  std::vector<double> shares;
  const auto note = [&](Phase phase, double share) {
    if (phase == Phase::hessenberg || phase == Phase::eigenvalues) shares.push_back(share);
  };
  EigOptions options{.solver = by_qr()};
  if (world_rank() == 0) options.on_progress = note;
  const DriverRun run(a, {Selection::Kind::rightmost, 8}, options);
  run.expect_right_for(a);
  EXPECT_EQ(run.result.eigenvalue_method, EigenvalueMethod::qr);
  if (world_rank() != 0) return;
  EXPECT_LT(spectral_distance(run.result.spectrum, qr_eigenvalues(hessenberg_form(a))), 1e-10);
  EXPECT_GT(shares.size(), 10U);
  EXPECT_EQ(std::count(shares.begin(), shares.end(), 1), 2);
}

// This is how a huge matrix runs on thousands of ranks: the panels are narrow, groups of bulges
// are chased, their transforms go round twice, and the ranks take turns with their vectors.
TYPED_TEST(Qr, WholeJobWithTheLeastBuffers) {
  const RestoresTuning restores;
  detail::tuning.memory = {
      .shares_for_buffers = 0, .least_buffer_bytes = 100000, .least_bytes_of_all_ranks = 0};
  detail::tuning.qr = {.largest_unshared_order = 120,
                       .most_bulges = 6,
                       .ranks_for_groups = {2, 4},
                       .group_bulges = {3, 2},
                       .advance_of_groups = 8,
                       .least_ranks_for_long_chains = 3};
  detail::tuning.reduction.least_columns_per_rank = 40;
  const Dense<TypeParam> a = gaussian<TypeParam>(430, 430, 3);
  const DriverRun run(a, {Selection::Kind::rightmost, 70},
                      {.solver = {.tile = 48,
                                  .sweep = SweepMode::stationary,
                                  .eigenvalue_method = EigenvalueMethod::qr},
                       .balance = false,
                       .path = Path::block_cyclic});
  run.expect_right_for(a);
  if (world_rank() != 0) return;
  EXPECT_LT(spectral_distance(run.result.spectrum, qr_eigenvalues(hessenberg_form(a))), 1e-11);
}

TYPED_TEST(Qr, TakesOptions) {
  const Dense<TypeParam> h = gaussian_hessenberg<TypeParam>(shared_order, 1);
  const DistributedView<const TypeParam> view{h.entries.data(), h.rows, h.cols};
  std::vector<double> shares;
  Options options{.threads = 2,
                  .progress = [&](double share) { shares.push_back(share); },
                  .eigenvalue_method = EigenvalueMethod::qr};
  const std::vector<Complex> values = world_size() > 1
                                          ? hessenberg_eigenvalues(MPI_COMM_WORLD, view, options)
                                          : hessenberg_eigenvalues(h.view(), options);
  EXPECT_LT(spectral_distance(values, qr_eigenvalues(h)), 1e-10);
  EXPECT_TRUE(shares.size() > 2 && std::is_sorted(shares.begin(), shares.end()) &&
              shares.back() == 1);
  options.should_stop = [] { return world_rank() == 0; };
  EXPECT_TRUE(throws(ErrorKind::stopped, "stopped",
                     [&] { hessenberg_eigenvalues(MPI_COMM_WORLD, view, options); }));
  EXPECT_TRUE(rejects("threads", [&] { hessenberg_eigenvalues(h.view(), {.threads = -1}); }));
  // Empty braces still mean the path.
  EXPECT_EQ(hessenberg_eigenvalues(MPI_COMM_WORLD, DistributedView<const TypeParam>{}, {}).size(),
            0U);
}

TYPED_TEST(Qr, EigenvaluesAlone) {
  const Scattered<TypeParam> a(gaussian<TypeParam>(40, 40, 1), OnRank{0});
  const EigResult result =
      eig(MPI_COMM_WORLD, Side::both, a.view(), {}, {}, {}, {.vectors = false});
  EXPECT_LT(spectral_distance(result.values, qr_eigenvalues(hessenberg_form(a.gathered()))), 1e-12);
  EXPECT_TRUE(result.report.right.empty());
}

}  // namespace
}  // namespace phsein::test
