#include "iteration/tiny_jobs.hpp"

#include "base/powers_of_two.hpp"
#include "base/tolerances.hpp"
#include "iteration/vectors.hpp"
#include "kernels/kernels.hpp"

namespace phsein::detail {
namespace {

constexpr double safe_size = Range::two_to(Range::norm_exponent);
constexpr double safe_growth = Range::growth_limit / Range::two_to(100);

bool is_moderate(double size) {
  return is_finite(size) && size > 1 / safe_size && size < safe_size;
}

double inverse(double a) { return 1 / a; }
Complex inverse(Complex a) { return std::conj(a) * (1 / squared_modulus(a)); }

/// Overwrites x with (H - shift I)^-1 x by eliminating the subdiagonal from the right, with the
/// larger of two columns as pivot. Returns false if x grows too large. `v` must have room for
/// 2 n numbers.
template <class S, class T>
bool eliminate_and_solve(Strided<const S> h, Index n, T shift, double min_pivot, T* x, T* v,
                         double* swapped) {
  T* const multipliers = v + n;
  for (Index i = 0; i < n; ++i) v[i] = h(i, n - 1);
  v[n - 1] -= shift;
  for (Index k = n - 1; k >= 0; --k) {
    const S below = k > 0 ? h(k, k - 1) : S{};
    const bool swap = squared_modulus(below) > squared_modulus(v[k]);
    const T pivot = swap ? T(below) : v[k];
    const T reciprocal =
        inverse(squared_modulus(pivot) < squared_modulus(min_pivot) ? T(min_pivot) : pivot);
    const T y = x[k] = times(x[k], reciprocal);
    if (sum_of_parts(y) > safe_growth) return false;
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

/// Does the same to the rows [first, last) of `vector`, with H - shift I or with its adjoint.
template <class S, class T>
bool solve_rows(Side side, MatrixView<const S> h, Index first, Index last, T shift,
                double min_pivot, VectorRef<double> vector, double* work) {
  const Index n = last - first;
  const Strided<const S> block{&h(first, first), 1, h.ld};
  const auto row = [&](Index i) { return side == Side::right ? first + i : last - 1 - i; };
  // The adjoint system is the transposed one for the conjugate vectors.
  const double sign = side == Side::right ? 1 : -1;
  T* const x = reinterpret_cast<T*>(work + n);
  for (Index i = 0; i < n; ++i) {
    x[i] = vector.re[row(i)];
    if constexpr (is_complex<T>) x[i].imag(sign * vector.im[row(i)]);
  }
  if (!eliminate_and_solve(side == Side::right ? block : block.flipped(n, n), n, shift, min_pivot,
                           x, x + n, work)) {
    return false;
  }
  for (Index i = 0; i < n; ++i) {
    vector.re[row(i)] = std::real(x[i]);
    if constexpr (is_complex<T>) vector.im[row(i)] = sign * x[i].imag();
  }
  return true;
}

}  // namespace

template <class S>
TinyJob<S>::TinyJob(MatrixView<const S> h, double* work)
    : h_(h), work_(work), norm_(norm_of(0, h.rows)) {}

template <class S>
double TinyJob<S>::norm_of(Index begin, Index end) const {
  const auto add_magnitudes = selected_kernels<S>().add_magnitudes;
  std::fill_n(work_, (end - begin) * parts_of<S>, 0);
  for (Index j = begin; j < end; ++j) {
    add_magnitudes(&h_(begin, j), std::min(j + 2, end) - begin, work_, 0);
  }
  return largest_magnitude(work_, end - begin, parts_of<S>);
}

template <class S>
bool TinyJob<S>::are_apart(Complex a, Complex b) const {
  return is_moderate(norm_) && is_finite(a) && is_finite(b) &&
         largest_part(a / 2.0 - b / 2.0) >
             tolerances.clusters.close_neighbour * residual_unit(h_.rows, norm_);
}

template <class S>
bool TinyJob<S>::solve(Side side, Complex eigenvalue, Index index, Index position, bool user_start,
                       VectorRef<double> vector) const {
  const Index n = h_.rows;
  if (!is_moderate(norm_) || !is_finite(eigenvalue)) return false;
  if (largest_part(eigenvalue) > 2 * norm_) return false;
  Index begin = std::max<Index>(position, 0);
  Index end = position < 0 ? n : position + 1;
  while (begin > 0 && h_(begin, begin - 1) != S{}) --begin;
  while (end < n && h_(end, end - 1) != S{}) ++end;
  const double block_norm = end - begin == n ? norm_ : norm_of(begin, end);
  if (!is_moderate(block_norm)) return false;

  const double min_pivot = Range::epsilon * block_norm;
  const Index first = side == Side::right ? 0 : begin;
  const Index last = side == Side::right ? end : n;
  const VectorRef<double> x{work_, vector.im != nullptr ? work_ + n : nullptr};
  const auto solve_in_place = [&] {
    if constexpr (!is_complex<S>) {
      if (x.im == nullptr) {
        return solve_rows(side, h_, first, last, eigenvalue.real(), min_pivot, x, work_ + 2 * n);
      }
    }
    return solve_rows(side, h_, first, last, eigenvalue, min_pivot, x, work_ + 2 * n);
  };
  for (int round = 0; round < tolerances.starts; ++round) {
    if (round == 0 && user_start) {
      copy_vector(vector, x, n);
    } else {
      fill_pseudo_random(x, begin, end, index, round);
    }
    zero_outside(x, n, begin, end);
    if (user_start && !is_moderate(largest_part(x, n))) return false;
    const double start_norm = two_norm(x, n);
    if (!solve_in_place()) return false;
    const double norm = two_norm(x, n);
    if (start_norm > static_cast<double>(n) * min_pivot * norm) continue;
    normalize(x, n, norm, Normalization::largest_component);
    copy_vector(x, vector, n);
    return true;
  }
  return false;
}

template class TinyJob<double>;
template class TinyJob<Complex>;

}  // namespace phsein::detail
