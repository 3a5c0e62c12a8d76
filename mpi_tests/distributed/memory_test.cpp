#include <cstdio>
#include <fstream>

#include "phsein/mpi.hpp"
#include "support/expect.hpp"
#include "support/scatter.hpp"

namespace phsein::test {
namespace {

double kibibytes(const std::string& key) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != key) continue;
  double value = 0;
  status >> value;
  return value;
}

TEST(Memory, AStreamingRankGrowsByLessThanAQuarterOfTheMatrix) {
  const Index n = 8000;
  const int rank = world_rank();
  std::vector<Complex> values(320);  // Of Clement's matrix.
  for (Index l = 0; l < 320; ++l) values[l] = static_cast<double>(1 - n + 50 * l);
  const std::vector<Layout> layouts{
      BlockRows{share_of(n, rank, world_size()).count},
      BlockCyclic{{64, 2, rank % 2}, {64, world_size() / 2, rank / 2}}};
  for (const Layout& layout : layouts) {
    const std::vector<Index> rows = held_indices(layout, n, true);
    const std::vector<Index> cols = held_indices(layout, n, false);
    Matrix h(std::ssize(rows), std::ssize(cols));
    for (Index j = 0; j < h.cols; ++j) {
      for (Index i = 0; i < h.rows; ++i) {
        const Index k = std::max(rows[i], cols[j]);
        if (std::abs(rows[i] - cols[j]) == 1) h(i, j) = std::sqrt(k * (n - k));
      }
    }
    Matrix x(n, share_of(values, rank, world_size()).columns);
    const DistributedView<double> vectors{x.entries.data(), n, 320, n, BlockColumns{x.cols}};
    if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush)) GTEST_SKIP() << "no /proc";
    const double before = kibibytes("VmRSS:");
    const Report report =
        eigenvectors(MPI_COMM_WORLD, Side::both, {h.entries.data(), n, n, h.rows, layout}, values,
                     vectors, vectors);
    double growth = (kibibytes("VmHWM:") - before) * 1024 / (8.0 * n * n);
    MPI_Allreduce(MPI_IN_PLACE, &growth, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0) std::printf("peak growth: %.3f of the matrix\n", growth);
    EXPECT_TRUE(report.all_converged());
    EXPECT_GT(growth, 0);
    EXPECT_LT(growth, 0.25);
  }
}

}  // namespace
}  // namespace phsein::test
