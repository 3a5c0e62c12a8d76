// Eigenvectors and shifted systems on one process, without MPI.
#include <cstdio>
#include <phsein/eigenvectors.hpp>
#include <phsein/shifted.hpp>

namespace {

bool find_eigenvectors() {
  std::vector<double> h{0, 1, 0, -1, 0, 0, 0, 5, 2};  // Column-major; eigenvalues 2 and +-i.
  std::vector<phsein::Complex> values{2, {0, 1}};     // One of each pair.
  const phsein::Index n = 3;
  const phsein::Index columns = phsein::column_count(values);
  std::vector<double> x(n * columns);
  const phsein::Report report = phsein::eigenvectors(phsein::Side::right, {h.data(), n, n}, values,
                                                     {x.data(), n, columns}, {});

  std::printf("the vector of 2 is (%g, %g, %g)\n", x[0], x[1], x[2]);
  return report.all_converged() && std::abs(x[1] - 2 / std::sqrt(6)) < 1e-14;
}

bool solve_twice() {
  const phsein::Index n = 2;
  const std::vector<double> h{2, 1, 1, 2};
  const std::vector<double> shifts{0, 4};
  std::vector<double> b{3, 3};
  std::vector<double> x(n * 2);

  phsein::ShiftedFactorization<double> factors(phsein::Op::plain, {h.data(), n, n}, shifts);
  const auto reports = factors.solve({b.data(), n, 1}, {x.data(), n, 2});  // One b for all shifts.
  factors.solve({x.data(), n, 2}, {x.data(), n, 2});                       // Again, in place.

  return reports[0].exponent == 0 && std::abs(x[0] - 1.0 / 3) < 1e-14 && std::abs(x[2] - 3) < 1e-14;
}

}  // namespace

int main() { return find_eigenvectors() && solve_twice() ? 0 : 1; }
