#include "support/dense.hpp"

#include <algorithm>
#include <cmath>
#include <random>

extern "C" {
void dgehrd_(const int* n, const int* ilo, const int* ihi, double* a, const int* lda, double* tau,
             double* work, const int* lwork, int* info);
void dhseqr_(const char* job, const char* compz, const int* n, const int* ilo, const int* ihi,
             double* h, const int* ldh, double* wr, double* wi, double* z, const int* ldz,
             double* work, const int* lwork, int* info, std::size_t, std::size_t);
void dgesvd_(const char* jobu, const char* jobvt, const int* m, const int* n, double* a,
             const int* lda, double* s, double* u, const int* ldu, double* vt, const int* ldvt,
             double* work, const int* lwork, int* info, std::size_t, std::size_t);
}

namespace phsein::test {
namespace {

constexpr int one = 1;

int ample_workspace(Index n) { return static_cast<int>(128 * n + 8192); }

Matrix with_lower_part(Matrix h, double fill) {
  for (Index j = 0; j < h.cols; ++j) {
    for (Index i = j + 2; i < h.rows; ++i) h(i, j) = fill;
  }
  return h;
}

long double largest_sum(const Matrix& a, bool by_rows) {
  std::vector<long double> sums(std::max(a.rows, a.cols) + 1);
  for (Index j = 0; j < a.cols; ++j) {
    for (Index i = 0; i < a.rows; ++i) sums[by_rows ? i : j] += std::abs(a(i, j));
  }
  return *std::max_element(sums.begin(), sums.end());
}

}  // namespace

Matrix gaussian(Index rows, Index cols, unsigned seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> normal;
  Matrix a(rows, cols);
  for (double& entry : a.entries) entry = normal(engine);
  return a;
}

Matrix hessenberg_form(Matrix a) {
  const int n = static_cast<int>(a.rows);
  if (n == 0) return a;
  const int lwork = ample_workspace(n);
  std::vector<double> tau(n);
  std::vector<double> work(lwork);
  int info = 0;
  dgehrd_(&n, &one, &n, a.entries.data(), &n, tau.data(), work.data(), &lwork, &info);
  return with_lower_part(std::move(a), 0);
}

std::vector<Complex> qr_eigenvalues(Matrix h) {
  const int n = static_cast<int>(h.rows);
  if (n == 0) return {};
  // DHSEQR expects its caller to have brought the norm into a safe range.
  const int exponent = norm_inf(h) > 0 ? std::ilogb(norm_inf(h)) : 0;
  for (double& entry : h.entries) entry = std::ldexp(entry, -exponent);
  const int lwork = ample_workspace(n);
  std::vector<double> wr(n);
  std::vector<double> wi(n);
  std::vector<double> work(lwork);
  int info = 0;
  dhseqr_("E", "N", &n, &one, &n, h.entries.data(), &n, wr.data(), wi.data(), work.data(), &one,
          work.data(), &lwork, &info, 1, 1);
  if (info != 0) throw std::runtime_error("DHSEQR failed");
  std::vector<Complex> values(n);
  for (int k = 0; k < n; ++k) {
    values[k] = {std::ldexp(wr[k], exponent), std::ldexp(wi[k], exponent)};
  }
  return values;
}

std::vector<Complex> one_of_each_pair(std::span<const Complex> spectrum,
                                      std::vector<Index>* positions) {
  std::vector<Complex> values;
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    if (spectrum[k].imag() < 0) continue;
    values.push_back(spectrum[k]);
    if (positions != nullptr) positions->push_back(static_cast<Index>(k));
  }
  return values;
}

Matrix poisoned(Matrix h) { return with_lower_part(std::move(h), not_a_number); }

long double norm_inf(const Matrix& a) { return largest_sum(a, true); }
long double norm_one(const Matrix& a) { return largest_sum(a, false); }

Dense<Complex> unpack(const Matrix& packed, std::span<const Complex> eigenvalues) {
  Dense<Complex> vectors(packed.rows, std::ssize(eigenvalues));
  Index column = 0;
  for (Index l = 0; l < vectors.cols; ++l) {
    const bool is_real = eigenvalues[l].imag() == 0;
    for (Index i = 0; i < packed.rows; ++i) {
      vectors(i, l) = {packed(i, column), is_real ? 0 : packed(i, column + 1)};
    }
    column += is_real ? 1 : 2;
  }
  return vectors;
}

long double residual(const Matrix& a, Complex shift, bool adjoint, const Complex* x,
                     const Complex* b, Index exponent) {
  using Wide = std::complex<long double>;
  const Wide diagonal = adjoint ? std::conj(shift) : shift;
  const long double weight = std::ldexp(1.0L, static_cast<int>(exponent));
  std::vector<Wide> r(a.rows);
  long double x_squares = 0;
  for (Index i = 0; i < a.rows; ++i) {
    r[i] = -diagonal * Wide(x[i]) - (b != nullptr ? weight * Wide(b[i]) : Wide());
    x_squares += std::norm(Wide(x[i]));
  }
  for (Index j = 0; j < a.cols; ++j) {
    for (Index i = 0; i < a.rows; ++i) {
      if (a(i, j) == 0) continue;
      r[adjoint ? j : i] += static_cast<long double>(a(i, j)) * Wide(x[adjoint ? i : j]);
    }
  }
  long double r_squares = 0;
  for (const Wide& entry : r) r_squares += std::norm(entry);
  if (x_squares == 0 || !std::isfinite(x_squares + r_squares)) return HUGE_VALL;
  return std::sqrt(r_squares / x_squares);
}

double worst_residual(const Matrix& a, std::span<const Complex> eigenvalues, const Matrix& packed,
                      bool left) {
  const Dense<Complex> vectors = unpack(packed, eigenvalues);
  long double worst = 0;
  for (Index l = 0; l < vectors.cols; ++l) {
    worst = std::max(worst, residual(a, eigenvalues[l], left, &vectors(0, l)));
  }
  if (worst == 0) return 0;
  return static_cast<double>(worst / (static_cast<long double>(a.rows) * eps * norm_inf(a)));
}

double least_singular_value(Matrix a) {
  const int m = static_cast<int>(a.rows);
  const int n = static_cast<int>(a.cols);
  const int lwork = ample_workspace(m + n);
  std::vector<double> values(std::min(m, n));
  std::vector<double> work(lwork);
  int info = 0;
  dgesvd_("N", "N", &m, &n, a.entries.data(), &m, values.data(), work.data(), &one, work.data(),
          &one, work.data(), &lwork, &info, 1, 1);
  if (info != 0) throw std::runtime_error("DGESVD failed");
  return values.back();
}

}  // namespace phsein::test
