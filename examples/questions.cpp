// Reduce a matrix once, and then ask for modes and for a response.
#include <cmath>
#include <cstdio>
#include <phsein/reduction.hpp>

int main() try {
  // A cycle, whose eigenvalues are the roots of unity.
  const phsein::Index n = 12;
  std::vector<double> a(n * n);
  for (phsein::Index j = 0; j < n; ++j) a[(j + 1) % n + j * n] = 1;

  const phsein::Reduction<double> reduction({a.data(), n, n});
  const phsein::Modes<double> modes = reduction.eig(
      phsein::Side::right, {.kind = phsein::Selection::Kind::disc, .target = 1, .radius = 0.6});
  std::printf("%zu eigenvalues lie near 1\n", modes.values.size());

  const std::vector<double> shifts{3};
  const std::vector<double> b(n, 1);
  std::vector<double> x(n);
  reduction.solve_shifted(phsein::Op::plain, shifts, {b.data(), n, 1}, {x.data(), n, 1});

  const bool is_right = modes.right.cols == 3 && std::abs(x[5] + 0.5) < 1e-14 &&
                        std::abs(modes.right.data[7] - 1 / std::sqrt(12)) < 1e-14;
  return is_right ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
