#include "support/dense.hpp"

#include <algorithm>
#include <cmath>
#include <random>

using phsein::Complex;
using std::size_t;

extern "C" {
void dgehrd_(const int* n, const int* ilo, const int* ihi, double* a, const int* lda, double* tau,
             double* work, const int* lwork, int* info);
void zgehrd_(const int* n, const int* ilo, const int* ihi, Complex* a, const int* lda, Complex* tau,
             Complex* work, const int* lwork, int* info);
void dhseqr_(const char* job, const char* compz, const int* n, const int* ilo, const int* ihi,
             double* h, const int* ldh, double* wr, double* wi, double* z, const int* ldz,
             double* work, const int* lwork, int* info, size_t, size_t);
void zhseqr_(const char* job, const char* compz, const int* n, const int* ilo, const int* ihi,
             Complex* h, const int* ldh, Complex* w, Complex* z, const int* ldz, Complex* work,
             const int* lwork, int* info, size_t, size_t);
void dgesvd_(const char* jobu, const char* jobvt, const int* m, const int* n, double* a,
             const int* lda, double* s, double* u, const int* ldu, double* vt, const int* ldvt,
             double* work, const int* lwork, int* info, size_t, size_t);
void zgesvd_(const char* jobu, const char* jobvt, const int* m, const int* n, Complex* a,
             const int* lda, double* s, Complex* u, const int* ldu, Complex* vt, const int* ldvt,
             Complex* work, const int* lwork, double* rwork, int* info, size_t, size_t);
void dgeev_(const char* jobvl, const char* jobvr, const int* n, double* a, const int* lda,
            double* wr, double* wi, double* vl, const int* ldvl, double* vr, const int* ldvr,
            double* work, const int* lwork, int* info, size_t, size_t);
void zgeev_(const char* jobvl, const char* jobvr, const int* n, Complex* a, const int* lda,
            Complex* w, Complex* vl, const int* ldvl, Complex* vr, const int* ldvr, Complex* work,
            const int* lwork, double* rwork, int* info, size_t, size_t);
void dggev_(const char* jobvl, const char* jobvr, const int* n, double* a, const int* lda,
            double* b, const int* ldb, double* alphar, double* alphai, double* beta, double* vl,
            const int* ldvl, double* vr, const int* ldvr, double* work, const int* lwork, int* info,
            size_t, size_t);
void zggev_(const char* jobvl, const char* jobvr, const int* n, Complex* a, const int* lda,
            Complex* b, const int* ldb, Complex* alpha, Complex* beta, Complex* vl, const int* ldvl,
            Complex* vr, const int* ldvr, Complex* work, const int* lwork, double* rwork, int* info,
            size_t, size_t);
}

namespace phsein::test {
namespace {

constexpr int one = 1;

/// Ample arrays for a LAPACK call on a matrix of order n.
template <class T>
struct Scratch {
  explicit Scratch(Index order)
      : n(static_cast<int>(order)),
        lwork(200 * n + 8192),
        work(lwork),
        wr(5 * order),
        wi(order),
        w(order) {}

  /// The eigenvalues that the routine found.
  std::vector<Complex> values() {
    if (info != 0) throw std::runtime_error("LAPACK failed");
    for (int k = 0; is_real<T> && k < n; ++k) w[k] = {wr[k], wi[k]};
    return w;
  }

  int n;
  int lwork;
  int info = 0;
  std::vector<T> work;
  std::vector<double> wr;
  std::vector<double> wi;
  std::vector<Complex> w;
};

template <class T>
Dense<T> with_lower_part(Dense<T> h, double fill) {
  for (Index j = 0; j < h.cols; ++j) {
    for (Index i = j + 2; i < h.rows; ++i) h(i, j) = fill;
  }
  return h;
}

template <class T>
long double largest_sum(const Dense<T>& a, bool by_rows) {
  std::vector<long double> sums(std::max(a.rows, a.cols) + 1);
  for (Index j = 0; j < a.cols; ++j) {
    for (Index i = 0; i < a.rows; ++i) sums[by_rows ? i : j] += std::abs(a(i, j));
  }
  return *std::max_element(sums.begin(), sums.end());
}

using Wide = std::complex<long double>;

/// op(A) x. Storing a long double is slow, so each sum takes many terms in a register.
template <class T, class X>
std::vector<Wide> wide_product(const Dense<T>& a, bool adjoint, const X* x) {
  constexpr Index block = 32;
  const Index terms = adjoint ? a.rows : a.cols;
  std::vector<Wide> sums(adjoint ? a.cols : a.rows);
  for (Index first = 0; first < terms; first += block) {
    const Index last = std::min(terms, first + block);
    if (std::all_of(x + first, x + last, [](X entry) { return entry == X{}; })) continue;
    for (Index i = 0; i < std::ssize(sums); ++i) {
      long double re = 0;
      long double im = 0;
      for (Index k = first; k < last; ++k) {
        const T entry = adjoint ? a(k, i) : a(i, k);
        re += static_cast<long double>(std::real(entry)) * std::real(x[k]);
        if constexpr (!is_real<X>) im += static_cast<long double>(std::real(entry)) * x[k].imag();
        if constexpr (!is_real<T>) {
          const long double imaginary = adjoint ? -entry.imag() : entry.imag();
          re -= imaginary * x[k].imag();
          im += imaginary * x[k].real();
        }
      }
      sums[i] += Wide(re, im);
    }
  }
  return sums;
}

void scale_parts(std::span<double> parts, int exponent) {
  for (double& part : parts) part = std::ldexp(part, exponent);
}

template <class T>
std::span<double> parts_in(std::vector<T>& numbers) {
  return {reinterpret_cast<double*>(numbers.data()), numbers.size() * (is_real<T> ? 1 : 2)};
}

}  // namespace

template <class T>
Dense<T> gaussian(Index rows, Index cols, unsigned seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> normal;
  Dense<T> a(rows, cols);
  for (double& part : parts_in(a.entries)) part = normal(engine);
  return a;
}

template <class T>
Dense<T> hessenberg_form(Dense<T> a) {
  if (a.rows == 0) return a;
  Scratch<T> s(a.rows);
  std::vector<T> tau(a.rows);
  T* const work = s.work.data();
  if constexpr (is_real<T>) {
    dgehrd_(&s.n, &one, &s.n, a.entries.data(), &s.n, tau.data(), work, &s.lwork, &s.info);
  } else {
    zgehrd_(&s.n, &one, &s.n, a.entries.data(), &s.n, tau.data(), work, &s.lwork, &s.info);
  }
  return with_lower_part(std::move(a), 0);
}

template <class T>
std::vector<Complex> qr_eigenvalues(Dense<T> h) {
  if (h.rows == 0) return {};
  // xHSEQR expects its caller to have brought the norm into a safe range.
  const int exponent = norm_inf(h) > 0 ? std::ilogb(norm_inf(h)) : 0;
  scale_parts(parts_in(h.entries), -exponent);
  Scratch<T> s(h.rows);
  if constexpr (is_real<T>) {
    dhseqr_("E", "N", &s.n, &one, &s.n, h.entries.data(), &s.n, s.wr.data(), s.wi.data(),
            s.work.data(), &one, s.work.data(), &s.lwork, &s.info, 1, 1);
  } else {
    zhseqr_("E", "N", &s.n, &one, &s.n, h.entries.data(), &s.n, s.w.data(), s.work.data(), &one,
            s.work.data(), &s.lwork, &s.info, 1, 1);
  }
  std::vector<Complex> values = s.values();
  scale_parts(parts_in(values), exponent);
  return values;
}

template <class T>
Eigensystem<T> lapack_geev(Dense<T> a) {
  Scratch<T> s(a.rows);
  Eigensystem<T> result{{}, a, a};
  T* const vl = result.left.entries.data();
  T* const vr = result.right.entries.data();
  if constexpr (is_real<T>) {
    dgeev_("V", "V", &s.n, a.entries.data(), &s.n, s.wr.data(), s.wi.data(), vl, &s.n, vr, &s.n,
           s.work.data(), &s.lwork, &s.info, 1, 1);
  } else {
    zgeev_("V", "V", &s.n, a.entries.data(), &s.n, s.w.data(), vl, &s.n, vr, &s.n, s.work.data(),
           &s.lwork, s.wr.data(), &s.info, 1, 1);
  }
  result.spectrum = s.values();
  result.values = one_of_each_pair<T>(result.spectrum);
  return result;
}

template <class T>
std::vector<Complex> lapack_ggev(Dense<T> a, Dense<T> b) {
  Scratch<T> s(a.rows);
  std::vector<T> beta(a.rows);
  std::vector<double> rwork(8 * a.rows);
  T none = 0;
  if constexpr (is_real<T>) {
    dggev_("N", "N", &s.n, a.entries.data(), &s.n, b.entries.data(), &s.n, s.wr.data(), s.wi.data(),
           beta.data(), &none, &one, &none, &one, s.work.data(), &s.lwork, &s.info, 1, 1);
  } else {
    zggev_("N", "N", &s.n, a.entries.data(), &s.n, b.entries.data(), &s.n, s.w.data(), beta.data(),
           &none, &one, &none, &one, s.work.data(), &s.lwork, rwork.data(), &s.info, 1, 1);
  }
  std::vector<Complex> values = s.values();
  for (Index k = 0; k < a.rows; ++k) values[k] = beta[k] == T{} ? 1e300 : values[k] / beta[k];
  std::ranges::sort(values, {}, [](Complex value) { return std::abs(value); });
  return values;
}

template decltype(lapack_ggev<double>) lapack_ggev<double>;
template decltype(lapack_ggev<Complex>) lapack_ggev<Complex>;

template <class T>
Dense<T> poisoned(Dense<T> h) {
  return with_lower_part(std::move(h), not_a_number);
}

template <class T>
long double norm_inf(const Dense<T>& a) {
  return largest_sum(a, true);
}

template <class T>
long double norm_one(const Dense<T>& a) {
  return largest_sum(a, false);
}

template <class T>
Dense<Complex> unpack(const Dense<T>& packed, std::span<const Complex> eigenvalues) {
  Dense<Complex> vectors(packed.rows, std::ssize(eigenvalues));
  Index column = 0;
  for (Index l = 0; l < vectors.cols; ++l) {
    const bool is_pair = is_real<T> && eigenvalues[l].imag() != 0;
    for (Index i = 0; i < packed.rows; ++i) {
      vectors(i, l) = packed(i, column);
      if (is_pair) vectors(i, l).imag(std::real(packed(i, column + 1)));
    }
    column += is_pair ? 2 : 1;
  }
  return vectors;
}

template <class T>
Dense<T> product(const Dense<T>& a, const Dense<T>& b, bool adjoint) {
  Dense<T> c(adjoint ? a.cols : a.rows, b.cols);
  for (Index j = 0; j < c.cols; ++j) {
    const std::vector<Wide> column = wide_product(a, adjoint, b.entries.data() + j * b.rows);
    for (Index i = 0; i < c.rows; ++i) {
      if constexpr (is_real<T>) {
        c(i, j) = static_cast<double>(column[i].real());
      } else {
        c(i, j) = static_cast<Complex>(column[i]);
      }
    }
  }
  return c;
}

template <class T>
long double residual(const Dense<T>& a, Complex shift, bool adjoint, const Complex* x,
                     const Complex* b, Index exponent) {
  const Wide diagonal = adjoint ? std::conj(shift) : shift;
  const long double weight = std::ldexp(1.0L, static_cast<int>(exponent));
  std::vector<Wide> r = wide_product(a, adjoint, x);
  long double x_squares = 0;
  for (Index i = 0; i < a.rows; ++i) {
    r[i] -= diagonal * Wide(x[i]) + (b != nullptr ? weight * Wide(b[i]) : Wide());
    x_squares += std::norm(Wide(x[i]));
  }
  long double r_squares = 0;
  for (const Wide& entry : r) r_squares += std::norm(entry);
  if (x_squares == 0 || !std::isfinite(x_squares + r_squares)) return HUGE_VALL;
  return std::sqrt(r_squares / x_squares);
}

template <class T>
double worst_residual(const Dense<T>& a, std::span<const Complex> eigenvalues,
                      const Dense<T>& packed, bool left) {
  const Dense<Complex> vectors = unpack(packed, eigenvalues);
  long double worst = 0;
  for (Index l = 0; l < vectors.cols; ++l) {
    worst = std::max(worst, residual(a, eigenvalues[l], left, &vectors(0, l)));
  }
  if (worst == 0) return 0;
  return static_cast<double>(worst / (static_cast<long double>(a.rows) * eps * norm_inf(a)));
}

template <class T>
double least_singular_value(Dense<T> a) {
  const int m = static_cast<int>(a.rows);
  const int n = static_cast<int>(a.cols);
  Scratch<T> s(a.rows + a.cols);
  T* const work = s.work.data();
  if constexpr (is_real<T>) {
    dgesvd_("N", "N", &m, &n, a.entries.data(), &m, s.wi.data(), work, &one, work, &one, work,
            &s.lwork, &s.info, 1, 1);
  } else {
    zgesvd_("N", "N", &m, &n, a.entries.data(), &m, s.wi.data(), work, &one, work, &one, work,
            &s.lwork, s.wr.data(), &s.info, 1, 1);
  }
  if (s.info != 0) throw std::runtime_error("xGESVD failed");
  return s.wi[std::min(m, n) - 1];
}

double spectral_distance(std::vector<Complex> actual, std::span<const Complex> expected,
                         bool relative) {
  if (actual.size() != expected.size()) return HUGE_VAL;
  const auto distance = [](Complex a, Complex b) {
    return std::abs(a.real() - b.real()) + std::abs(a.imag() - b.imag());
  };
  double largest = 0;
  for (const Complex value : expected) {
    const auto nearest = std::min_element(actual.begin(), actual.end(), [&](Complex a, Complex b) {
      return distance(a, value) < distance(b, value);
    });
    const double error = std::abs(*nearest - value) / (relative ? std::abs(value) : 1);
    largest = std::isfinite(error) ? std::max(largest, error) : HUGE_VAL;
    actual.erase(nearest);
  }
  return largest;
}

template Dense<double> gaussian(Index, Index, unsigned);
template Dense<double> hessenberg_form(Dense<double>);
template std::vector<Complex> qr_eigenvalues(Dense<double>);
template Eigensystem<double> lapack_geev(Dense<double>);
template Dense<double> poisoned(Dense<double>);
template long double norm_inf(const Dense<double>&);
template long double norm_one(const Dense<double>&);
template Dense<Complex> unpack(const Dense<double>&, std::span<const Complex>);
template Dense<double> product(const Dense<double>&, const Dense<double>&, bool);
template long double residual(const Dense<double>&, Complex, bool, const Complex*, const Complex*,
                              Index);
template double worst_residual(const Dense<double>&, std::span<const Complex>, const Dense<double>&,
                               bool);
template double least_singular_value(Dense<double>);

template Dense<Complex> gaussian(Index, Index, unsigned);
template Dense<Complex> hessenberg_form(Dense<Complex>);
template std::vector<Complex> qr_eigenvalues(Dense<Complex>);
template Eigensystem<Complex> lapack_geev(Dense<Complex>);
template Dense<Complex> poisoned(Dense<Complex>);
template long double norm_inf(const Dense<Complex>&);
template long double norm_one(const Dense<Complex>&);
template Dense<Complex> unpack(const Dense<Complex>&, std::span<const Complex>);
template Dense<Complex> product(const Dense<Complex>&, const Dense<Complex>&, bool);
template long double residual(const Dense<Complex>&, Complex, bool, const Complex*, const Complex*,
                              Index);
template double worst_residual(const Dense<Complex>&, std::span<const Complex>,
                               const Dense<Complex>&, bool);
template double least_singular_value(Dense<Complex>);

}  // namespace phsein::test
