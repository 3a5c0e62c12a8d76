// The frequency response c^T (i omega I - A)^-1 b at thousands of frequencies.
//
// With A = Q H Q^T it is -(Q^T c)^T (H - i omega I)^-1 (Q^T b): one reduction, and then O(n^2) work
// for each frequency instead of O(n^3).
#include <cstdio>
#include <phsein/shifted.hpp>
#include <random>

using phsein::Complex;

extern "C" {
void dgehrd_(const int* n, const int* ilo, const int* ihi, double* a, const int* lda, double* tau,
             double* work, const int* lwork, int* info);
void dormhr_(const char* side, const char* trans, const int* m, const int* n, const int* ilo,
             const int* ihi, double* a, const int* lda, const double* tau, double* c,
             const int* ldc, double* work, const int* lwork, int* info, std::size_t, std::size_t);
void zgesv_(const int* n, const int* nrhs, Complex* a, const int* lda, int* pivots, Complex* b,
            const int* ldb, int* info);
}

namespace {

constexpr int n = 400;
constexpr std::size_t order = n;
constexpr int one = 1;

/// `ports` holds b and then c.
std::vector<Complex> response(std::vector<double> a, std::vector<double> ports,
                              const std::vector<Complex>& shifts) {
  const int two = 2;
  const int lwork = 100 * n;
  std::vector<double> tau(n);
  std::vector<double> work(lwork);
  int info = 0;
  dgehrd_(&n, &one, &n, a.data(), &n, tau.data(), work.data(), &lwork, &info);
  dormhr_("L", "T", &n, &two, &one, &n, a.data(), &n, tau.data(), ports.data(), &n, work.data(),
          &lwork, &info, 1, 1);

  const std::vector<Complex> b(ports.begin(), ports.begin() + n);
  std::vector<Complex> storage(order * shifts.size());
  const phsein::MatrixView<Complex> x{storage.data(), n, std::ssize(shifts)};
  const auto reports =
      phsein::solve_shifted(phsein::Op::plain, {a.data(), n, n}, shifts, {b.data(), n, 1}, x);

  std::vector<Complex> gains(shifts.size());
  for (phsein::Index l = 0; l < x.cols; ++l) {
    for (int i = 0; i < n; ++i) gains[l] -= ports[n + i] * x(i, l);
    gains[l] *= std::exp2(-reports[l].exponent);
  }
  return gains;
}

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
  const std::vector<Complex> gains = response(a, ports, shifts);

  bool agrees = true;
  for (std::size_t l = 0; l < shifts.size(); l += 400) {
    const double error = std::abs(gains[l] / response_by_zgesv(a, ports, shifts[l]) - 1.0);
    std::printf("omega %8.3f  gain %8.3f  against zgesv %.0e\n", shifts[l].imag(),
                std::abs(gains[l]), error);
    agrees = agrees && error < 1e-10;
  }
  return agrees ? 0 : 1;
}
