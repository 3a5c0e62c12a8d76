// The whole job from C++: the rightmost eigenvalues of a general matrix, with their vectors.
#include <cstdio>
#include <phsein/driver.hpp>

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  // A cycle: its eigenvalues are the roots of unity, and the vector of 1 is constant.
  const phsein::Index n = 100;
  std::vector<double> a(n * n);
  for (phsein::Index j = 0; j < n; ++j) a[(j + 1) % n + j * n] = 1;

  const phsein::Selection selection{phsein::Selection::Kind::rightmost, 4};
  const phsein::Index room = selection.max_columns(n);
  std::vector<double> x(n * room);
  const phsein::EigResult result = phsein::eig(
      MPI_COMM_WORLD, phsein::Side::right, {a.data(), n, n}, selection, {x.data(), n, room}, {});

  std::printf("%zu eigenvalues, the first %g\n", result.values.size(), result.values[0].real());
  MPI_Finalize();
  return result.report.all_converged() && result.values.size() == 5 && std::abs(x[7] - 0.1) < 1e-12
             ? 0
             : 1;
}
