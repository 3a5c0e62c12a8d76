// Inputs on which ScaLAPACK 2.2's PDHSEQR or PDGEBAL hang or give wrong answers; see
// docs/scalapack.md. Here they go through our calls, in the caller's troublesome layout.
#include "driver/driver_run.hpp"
#include "support/families.hpp"

namespace phsein::test {
namespace {

/// One row of ranks, or two where that is square.
Layout callers_grid(Index block) {
  const int rows = world_size() == 4 ? 2 : 1;
  return BlockCyclic{{block, rows, world_rank() % rows},
                     {block, world_size() / rows, world_rank() / rows}};
}

void expect_lapacks_eigenvalues(const Matrix& h, Index block, double tolerance = 1e-10) {
  const Scattered<double> spread(poisoned(h), callers_grid(block));
  const std::vector<Complex> values =
      hessenberg_eigenvalues(MPI_COMM_WORLD, spread.view(), Path::block_cyclic);
  if (world_rank() == 0) {
    EXPECT_LT(spectral_distance(values, qr_eigenvalues(h)), tolerance);
  }
}

TEST(Traps, EigenvaluesOnlyJobAndShortWorkspaceQuery) {
  expect_lapacks_eigenvalues(hessenberg_form(gaussian(400, 400, 1)), 32);
  if (world_size() == 4) expect_lapacks_eigenvalues(hessenberg_form(gaussian(1000, 1000, 1)), 64);
}

TEST(Traps, RealLastEigenvalueWhenTheBlockDividesTheOrder) {
  for (const auto& [n, block] : {std::pair{40, 8}, {448, 64}}) {
    Matrix h = hessenberg_form(gaussian(n, n, 1));
    h(n - 1, n - 2) = 0;
    expect_lapacks_eigenvalues(h, block);
  }
}

TEST(Traps, LongGrid) { expect_lapacks_eigenvalues(hessenberg_form(gaussian(531, 531, 1)), 32); }

TEST(Traps, SlowlyConvergingMatrixNeedsLargeDeflationWindows) {
  if (world_size() > 4) GTEST_SKIP() << "slow";
  Matrix cycle(450, 450);
  for (Index j = 0; j < 450; ++j) cycle((j + 1) % 450, j) = 1;
  expect_lapacks_eigenvalues(cycle, 64);
}

TEST(LargeGrid, ThatLeavesARankOut) {
  expect_lapacks_eigenvalues(hessenberg_form(gaussian(700, 700, 1)), 64);
}

TEST(Traps, BalancingOfAScaledMatrixWithEmptyRowsAndColumns) {
  Matrix plain = gaussian(100, 100, 1);
  Matrix a = plain;
  for (Index j = 0; j < 100; ++j) {
    for (Index i = 0; i < 100; ++i) {
      if (i != j && (i % 23 == 5 || j % 31 == 7)) plain(i, j) = 0;
      a(i, j) = plain(i, j) * std::pow(8, i % 7 - j % 7);
    }
  }
  const DriverRun run(a, {}, {.path = Path::block_cyclic}, callers_grid(16));
  run.expect_right_for(a);
  EXPECT_LT(spectral_distance(run.result.spectrum, qr_eigenvalues(hessenberg_form(plain))), 1e-11);
}

}  // namespace
}  // namespace phsein::test
