// Prints a flow-stability problem in Matrix Market form.
//
// The linearised Ginzburg-Landau operator -nu d/dx + gamma d^2/dx^2 + mu(x) models waves that grow
// as they are carried downstream. Its real and imaginary parts, by central differences, give a
// real matrix. Its rightmost pair, near 0.015 +- 0.647i, is unstable.
#include <array>
#include <complex>
#include <cstdio>

int main() {
  const int points = 600;
  const double length = 100;
  const double step = length / (points + 1);
  const std::complex<double> nu(2, 0.4);
  const std::complex<double> gamma(1, -1);

  std::printf("%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", 2 * points, 2 * points,
              4 * (3 * points - 2));
  for (int i = 0; i < points; ++i) {
    const double x = (i + 1) * step - length / 2;
    const double mu = 0.37 - 0.005 * x * x;
    const std::complex<double> diffusion = gamma / (step * step);
    const std::complex<double> advection = nu / (2 * step);
    const std::array stencil{diffusion + advection, mu - 2.0 * diffusion, diffusion - advection};
    for (int j = std::max(i - 1, 0); j <= std::min(i + 1, points - 1); ++j) {
      const std::complex<double> entry = stencil[j - i + 1];
      std::printf("%d %d %.17g\n", 2 * i + 1, 2 * j + 1, entry.real());
      std::printf("%d %d %.17g\n", 2 * i + 2, 2 * j + 1, entry.imag());
      std::printf("%d %d %.17g\n", 2 * i + 1, 2 * j + 2, -entry.imag());
      std::printf("%d %d %.17g\n", 2 * i + 2, 2 * j + 2, entry.real());
    }
  }
}
