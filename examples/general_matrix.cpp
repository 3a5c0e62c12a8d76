// The largest eigenvalue of a general matrix and its vector, on one process and without MPI.
#include <cstdio>
#include <phsein/eig.hpp>

int main() try {
  // Tomorrow's weather, given today's: each column holds the chances of sun, cloud and rain.
  const std::vector<double> a{0.7, 0.2, 0.1, 0.3, 0.4, 0.3, 0.2, 0.3, 0.5};
  const phsein::Index n = 3;
  const phsein::Selection selection{phsein::Selection::Kind::largest, 1};
  const phsein::Index room = selection.max_columns(n);
  std::vector<double> x(n * room);
  const phsein::EigResult result =
      phsein::eig(phsein::Side::right, {a.data(), n, n}, selection, {x.data(), n, room}, {});
  const double total = x[0] + x[1] + x[2];
  std::printf("eigenvalue %.3f: sun %.3f, cloud %.3f, rain %.3f\n", result.values[0].real(),
              x[0] / total, x[1] / total, x[2] / total);

  return result.report.all_converged() && std::abs(x[0] / total - 21.0 / 46) < 1e-14 ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
