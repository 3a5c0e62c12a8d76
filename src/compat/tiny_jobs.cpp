#include "compat/tiny_jobs.hpp"

#include <cfloat>

#include "iteration/vectors.hpp"
#include "kernels/kernels.hpp"
#include "sweep/powers_of_two.hpp"

namespace phsein::detail {
namespace {

constexpr int tiny_job_attempts = 3;
constexpr double safe_size = 0x1p60;
constexpr double safe_growth = 0x1p300;

bool is_moderate(double size) {
  return is_finite(size) && size > 1 / safe_size && size < safe_size;
}

// All sizes are moderate here, so these do without std::complex's slow guards.
double times(double a, double b) { return a * b; }
Complex times(Complex a, double b) { return a * b; }
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
double squared(double a) { return a * a; }
double squared(Complex a) { return squared(a.real()) + squared(a.imag()); }
double inverse(double a) { return 1 / a; }
Complex inverse(Complex a) { return std::conj(a) * (1 / squared(a)); }

/// Overwrites x with (H - shift I)^-1 x by eliminating the subdiagonal from the right, with the
/// larger of two columns as pivot. False if x grows too large. `v` has room for 2 n numbers.
template <class T>
bool eliminate_and_solve(Strided<const double> h, Index n, T shift, double min_pivot, T* x, T* v,
                         double* swapped) {
  T* const multipliers = v + n;
  for (Index i = 0; i < n; ++i) v[i] = h(i, n - 1);
  v[n - 1] -= shift;
  for (Index k = n - 1; k >= 0; --k) {
    const double below = k > 0 ? h(k, k - 1) : 0;
    const bool swap = squared(below) > squared(v[k]);
    const T pivot = swap ? below : v[k];
    const T reciprocal = inverse(squared(pivot) < squared(min_pivot) ? T(min_pivot) : pivot);
    const T y = x[k] = times(x[k], reciprocal);
    if (std::abs(std::real(y)) + std::abs(std::imag(y)) > safe_growth) return false;
    if (k == 0) break;
    const T m = multipliers[k] = times(swap ? v[k] : T(below), reciprocal);
    swapped[k] = swap ? 1 : 0;
    const auto eliminate = [&](Index i, auto t) {
      x[i] -= swap ? times(y, t) : times(y, v[i]);
      v[i] = swap ? v[i] - times(m, t) : t - times(m, v[i]);
    };
    eliminate(k - 1, h(k - 1, k - 1) - shift);
    for (Index i = 0; i < k - 1; ++i) eliminate(i, h(i, k - 1));
  }
  for (Index k = 1; k < n; ++k) {
    x[k] -= times(multipliers[k], x[k - 1]);
    if (swapped[k] != 0) std::swap(x[k - 1], x[k]);
  }
  return true;
}

/// The same on `vector`, whose rows [first, last) are swept from the left or the right.
template <class T>
bool solve_rows(Side side, MatrixView<const double> h, Index first, Index last, T shift,
                double min_pivot, VectorRef<double> vector, double* work) {
  const Index n = last - first;
  const Strided<const double> block{&h(first, first), 1, h.ld};
  const auto row = [&](Index i) { return side == Side::right ? first + i : last - 1 - i; };
  T* const x = reinterpret_cast<T*>(work + n);
  for (Index i = 0; i < n; ++i) {
    x[i] = vector.re[row(i)];
    if constexpr (std::is_same_v<T, Complex>) x[i].imag(vector.im[row(i)]);
  }
  if (!eliminate_and_solve(side == Side::right ? block : block.flipped(n, n), n, shift, min_pivot,
                           x, x + n, work)) {
    return false;
  }
  for (Index i = 0; i < n; ++i) {
    vector.re[row(i)] = std::real(x[i]);
    if constexpr (std::is_same_v<T, Complex>) vector.im[row(i)] = x[i].imag();
  }
  return true;
}

}  // namespace

TinyJob::TinyJob(MatrixView<const double> h, double* work)
    : h_(h), work_(work), norm_(norm_of(0, h.rows)) {}

double TinyJob::norm_of(Index begin, Index end) const {
  const auto add_magnitudes = selected_kernels().add_magnitudes;
  std::fill_n(work_, end - begin, 0);
  for (Index j = begin; j < end; ++j) {
    add_magnitudes(&h_(begin, j), std::min(j + 2, end) - begin, work_, 0);
  }
  return largest_magnitude(work_, end - begin);
}

bool TinyJob::solve(Side side, Complex eigenvalue, Index index, Index position, bool user_start,
                    double* re, double* im) const {
  const Index n = h_.rows;
  if (!is_moderate(norm_) || !is_finite(eigenvalue)) return false;
  if (std::max(std::abs(eigenvalue.real()), std::abs(eigenvalue.imag())) > 2 * norm_) return false;
  Index begin = std::max<Index>(position, 0);
  Index end = position < 0 ? n : position + 1;
  while (begin > 0 && h_(begin, begin - 1) != 0) --begin;
  while (end < n && h_(end, end - 1) != 0) ++end;
  const double block_norm = end - begin == n ? norm_ : norm_of(begin, end);
  if (!is_moderate(block_norm)) return false;

  const double min_pivot = DBL_EPSILON * block_norm;
  const Index first = side == Side::right ? 0 : begin;
  const Index last = side == Side::right ? end : n;
  const Complex shift = side == Side::right ? eigenvalue : std::conj(eigenvalue);
  const VectorRef<double> x{work_, im != nullptr ? work_ + n : nullptr};
  for (int attempt = 0; attempt < tiny_job_attempts; ++attempt) {
    if (attempt == 0 && user_start) {
      std::copy_n(re, n, x.re);
      if (im != nullptr) std::copy_n(im, n, x.im);
    } else {
      fill_pseudo_random(x, begin, end, index, attempt);
    }
    zero_outside(x, n, begin, end);
    if (user_start && !is_moderate(largest_part(x, n))) return false;
    const double start_norm = two_norm(x, n);
    if (im != nullptr
            ? !solve_rows(side, h_, first, last, shift, min_pivot, x, work_ + 2 * n)
            : !solve_rows(side, h_, first, last, shift.real(), min_pivot, x, work_ + 2 * n)) {
      return false;
    }
    const double norm = two_norm(x, n);
    if (start_norm > static_cast<double>(n) * min_pivot * norm) continue;
    normalize(x, n, norm, Normalization::largest_component);
    std::copy_n(x.re, n, re);
    if (im != nullptr) std::copy_n(x.im, n, im);
    return true;
  }
  return false;
}

}  // namespace phsein::detail
