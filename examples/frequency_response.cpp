// The frequency response c (i omega I - A)^-1 b at thousands of frequencies, and the largest gain
// that any input could have. After one reduction each frequency takes O(n^2) work.
#include <cstdio>
#include <phsein/reduction.hpp>
#include <random>

using phsein::Complex;

extern "C" {
void zgesv_(const int* n, const int* nrhs, Complex* a, const int* lda, int* pivots, Complex* b,
            const int* ldb, int* info);
}

namespace {

constexpr int n = 400;
constexpr std::size_t order = n;
constexpr int one = 1;

/// `ports` holds b and then c.
Complex response_by_zgesv(const std::vector<double>& a, const std::vector<double>& ports,
                          Complex shift) {
  std::vector<Complex> matrix(a.begin(), a.end());
  for (std::size_t i = 0; i < order; ++i) matrix[i * (order + 1)] -= shift;
  std::vector<Complex> x(ports.begin(), ports.begin() + n);
  std::vector<int> pivots(n);
  int info = 0;
  zgesv_(&n, &one, matrix.data(), &n, pivots.data(), x.data(), &n, &info);
  Complex gain = 0;
  for (int i = 0; i < n; ++i) gain -= ports[n + i] * x[i];
  return gain;
}

}  // namespace

int main() {
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  std::vector<double> a(order * order);
  std::vector<double> ports(2 * order);
  for (double& entry : a) entry = normal(engine) / std::sqrt(n);
  for (double& entry : ports) entry = normal(engine);
  for (std::size_t i = 0; i < order; ++i) a[i * (order + 1)] -= 1.1;  // A stable system.

  std::vector<Complex> shifts(4000);
  for (int l = 0; l < std::ssize(shifts); ++l) shifts[l] = {0, std::pow(10, l / 1000.0 - 2)};
  const phsein::Reduction<double> reduction({a.data(), n, n});
  const phsein::FrequencyResponse g =
      reduction.frequency_response(shifts, {ports.data(), n, 1}, {ports.data() + n, 1, n});
  const phsein::ResolventNorms largest = reduction.resolvent_norm(std::span(shifts).first(1));
  std::printf("at the lowest frequency the resolvent has the norm %.1f\n", largest.points[0].norm);

  bool agrees = !largest.points[0].inaccurate;
  for (int l = 0; l < std::ssize(shifts); l += 400) {
    const double error = std::abs(g[l](0, 0) / response_by_zgesv(a, ports, shifts[l]) - 1.0);
    std::printf("omega %8.3f  gain %8.3f  against zgesv %.0e\n", shifts[l].imag(),
                std::abs(g[l](0, 0)), error);
    agrees = agrees && error < 1e-10;
  }
  return agrees ? 0 : 1;
}
