// A plain MPI program that keeps H in block rows. No rank ever holds all of it.
#include <cstdio>
#include <phsein/mpi.hpp>

using phsein::Index;

namespace {

constexpr Index n = 1000;

/// Clement's matrix, whose eigenvalues are n - 1, n - 3, ..., 1 - n.
double entry(Index i, Index j) {
  const Index k = std::max(i, j);
  return std::abs(i - j) == 1 ? std::sqrt(k * (n - k)) : 0;
}

double residual(double value, const double* x) {
  double squares = 0;
  for (Index i = 0; i < n; ++i) {
    double sum = -value * x[i];
    for (Index j = std::max<Index>(i - 1, 0); j < std::min(i + 2, n); ++j) {
      sum += entry(i, j) * x[j];
    }
    squares += sum * sum;
  }
  return std::sqrt(squares);
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const Index first_row = n * rank / ranks;
  const Index rows = n * (rank + 1) / ranks - first_row;
  std::vector<double> h(rows * n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < rows; ++i) h[i + j * rows] = entry(first_row + i, j);
  }
  std::vector<phsein::Complex> values(50);
  for (Index l = 0; l < 50; ++l) values[l] = static_cast<double>(n - 1 - 2 * l);

  // Each rank keeps the vectors that it computes. OnRank{0} or Replicated{} would gather them.
  const phsein::Share mine = phsein::share_of(values, rank, ranks);
  std::vector<double> x(n * mine.columns);
  const phsein::Report report = phsein::eigenvectors(
      MPI_COMM_WORLD, phsein::Side::right, {h.data(), n, n, rows, phsein::BlockRows{rows}}, values,
      {x.data(), n, phsein::column_count(values), n, phsein::BlockColumns{mine.columns}}, {});

  double worst = 0;
  for (Index l = 0; l < mine.count; ++l) {
    worst = std::max(worst, residual(values[mine.first + l].real(), &x[l * n]) / n);
  }
  MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  if (rank == 0) std::printf("largest residual / ||H||: %.1e\n", worst);
  MPI_Finalize();
  return report.all_converged() && worst < 10 * n * 0x1p-52 ? 0 : 1;
}
