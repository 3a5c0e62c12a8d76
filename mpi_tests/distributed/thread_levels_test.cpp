// Each test runs only at the level of MPI's thread support that it is about.
#include <omp.h>

#include <thread>

#include "phsein/driver.hpp"
#include "support/expect.hpp"
#include "support/families.hpp"
#include "support/scatter.hpp"

namespace phsein::test {
namespace {

int thread_level() {
  int level = 0;
  MPI_Query_thread(&level);
  return level;
}

TEST(ThreadLevels, BelowFunneledACallUsesOneThread) {
  const Matrix h = gaussian_hessenberg(400, 1);
  const std::vector<Complex> values = one_of_each_pair(qr_eigenvalues(h));
  Matrix x(400, 400);
  int team = 0;
  const auto observe = [&](double) { team = std::max(team, omp_get_num_threads()); };
  eigenvectors(MPI_COMM_WORLD, Side::right, {h.entries.data(), 400, 400}, values,
               {x.entries.data(), 400, 400}, {}, {.solver = {.tile = 50, .progress = observe}});
  EXPECT_EQ(team, thread_level() == MPI_THREAD_SINGLE ? 1 : omp_get_max_threads());
}

TEST(ThreadLevels, BelowSerializedOnlyTheMainThreadMayCall) {
  if (thread_level() >= MPI_THREAD_SERIALIZED) GTEST_SKIP() << "needs a lower level";
  std::thread([] {
    EXPECT_TRUE(rejects("MPI_Init_thread", [] { hessenberg_eigenvalues(MPI_COMM_WORLD, {}); }));
  }).join();
}

TEST(ThreadLevels, TwoThreadsSolveAtOnceOnTheirOwnCommunicators) {
  if (thread_level() != MPI_THREAD_MULTIPLE) GTEST_SKIP() << "needs MPI_THREAD_MULTIPLE";
  constexpr Index n = 400;
  std::array<MPI_Comm, 2> comms{};
  for (MPI_Comm& comm : comms) MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  const auto solve = [&](int which) {
    const Matrix a = gaussian(n, n, which);
    const std::vector<Complex> expected = qr_eigenvalues(hessenberg_form(a));
    Matrix x(n, 11);
    for (int repeat = 0; repeat < 2; ++repeat) {
      const EigResult result =
          eig(comms[which], Side::right, {a.entries.data(), n, n}, {Selection::Kind::largest, 10},
              {x.entries.data(), n, 11}, {}, {.path = Path::block_cyclic});
      EXPECT_LT(spectral_distance(result.spectrum, expected), 1e-10);
      EXPECT_LE(worst_residual(a, one_of_each_pair(result.values), x, false), 10);
    }
  };
  std::thread other(solve, 1);
  solve(0);
  other.join();
  for (MPI_Comm& comm : comms) MPI_Comm_free(&comm);
}

}  // namespace
}  // namespace phsein::test
