#include "tools/bench/henry.hpp"

#include "base/buffer.hpp"
#include "base/powers_of_two.hpp"
#include "iteration/vectors.hpp"
#include "sweep/scan.hpp"

#if defined(__x86_64__) && defined(__linux__)
#define PHSEIN_ALL_VECTOR_WIDTHS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define PHSEIN_ALL_VECTOR_WIDTHS
#endif

namespace phsein::bench {
namespace {

/// Columns t (of H) and v become t_weight t + v_weight v, the next v, and a column of the
/// triangular factor.
template <class T>
struct ColumnMix {
  T t_weight;
  T v_weight;
};

template <class T>
struct Elimination {
  ColumnMix<T> next;
  ColumnMix<T> factor;
};

/// Rows of the vectors, real and imaginary parts apart and aligned.
struct Parts {
  double* re;
  double* im;
};

/// x -= update(t, v) and v = next(t, v), in one pass.
PHSEIN_ALL_VECTOR_WIDTHS void mix_real(Index count, const double* t, double* v, double* x,
                                       ColumnMix<double> next, ColumnMix<double> update) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    x[i] -= update.t_weight * t[i] + update.v_weight * v[i];
    v[i] = next.t_weight * t[i] + next.v_weight * v[i];
  }
}

/// The same where v's weight in the next v is real: a rotation, or pivoting on t.
PHSEIN_ALL_VECTOR_WIDTHS void mix_complex(Index count, const double* t, Parts v, Parts x,
                                          ColumnMix<Complex> next, ColumnMix<Complex> update) {
  const Complex p = update.t_weight;
  const Complex q = update.v_weight;
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double re = v.re[i];
    const double im = v.im[i];
    x.re[i] -= p.real() * t[i] + q.real() * re - q.imag() * im;
    x.im[i] -= p.imag() * t[i] + q.real() * im + q.imag() * re;
    v.re[i] = next.t_weight.real() * t[i] + next.v_weight.real() * re;
    v.im[i] = next.t_weight.imag() * t[i] + next.v_weight.real() * im;
  }
}

/// Pivoting on v: x -= y v and v = t + m v.
PHSEIN_ALL_VECTOR_WIDTHS void eliminate_complex(Index count, const double* t, Parts v, Parts x,
                                                Complex m, Complex y) {
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const double re = v.re[i];
    const double im = v.im[i];
    x.re[i] -= y.real() * re - y.imag() * im;
    x.im[i] -= y.real() * im + y.imag() * re;
    v.re[i] = t[i] + m.real() * re - m.imag() * im;
    v.im[i] = m.real() * im + m.imag() * re;
  }
}

Elimination<Complex> eliminating(Henry method, double h, Complex v) {
  if (h == 0) return {{1, 0}, {0, 1}};
  if (method == Henry::rqin) {
    const double r = std::hypot(h, std::abs(v));
    return {{v / r, -h / r}, {h / r, std::conj(v) / r}};
  }
  if (std::abs(v) >= std::abs(h)) return {{1, -h / v}, {0, 1}};
  return {{-v / h, 1}, {1, 0}};
}

/// The O(n) scalar work is complex throughout; the O(n^2) work is not.
class HenrySolver {
 public:
  HenrySolver(Henry method, MatrixView<const double> h, double min_pivot)
      : method_(method),
        h_(h),
        min_pivot_(min_pivot),
        stride_((h.rows + 7) / 8 * 8 + 8),
        storage_(stride_, 4),
        v_{storage_.data(), storage_.data() + stride_},
        x_{storage_.data() + 2 * stride_, storage_.data() + 3 * stride_},
        steps_(h.rows) {}

  void solve(Complex shift, detail::VectorRef<double> solution) {
    const Index n = h_.rows;
    std::fill_n(storage_.data(), 4 * stride_, 0);
    std::fill_n(x_.re, n, min_pivot_);
    std::copy_n(h_.column(n - 1), n, v_.re);
    set(v_, n - 1, at(v_, n - 1) - shift);
    for (Index k = n - 1; k > 0; --k) eliminate(k, shift);
    Complex carry = at(x_, 0) / raised(at(v_, 0));
    for (Index k = 1; k < n; ++k) {
      const auto& [next, factor] = steps_[k];
      const Complex y = at(x_, k);
      set(x_, k - 1, next.t_weight * carry + factor.t_weight * y);
      carry = next.v_weight * carry + factor.v_weight * y;
    }
    set(x_, n - 1, carry);
    std::copy_n(x_.re, n, solution.re);
    if (solution.im != nullptr) std::copy_n(x_.im, n, solution.im);
  }

 private:
  static Complex at(Parts parts, Index i) { return {parts.re[i], parts.im[i]}; }
  static void set(Parts parts, Index i, Complex value) {
    parts.re[i] = value.real();
    parts.im[i] = value.imag();
  }
  Complex raised(Complex pivot) const { return std::abs(pivot) < min_pivot_ ? min_pivot_ : pivot; }

  void eliminate(Index k, Complex shift) {
    const double* const t = h_.column(k - 1);
    const auto [next, factor] = steps_[k] = eliminating(method_, t[k], at(v_, k));
    const Complex y = at(x_, k) / raised(factor.t_weight * t[k] + factor.v_weight * at(v_, k));
    const ColumnMix<Complex> update{y * factor.t_weight, y * factor.v_weight};
    set(x_, k, y);
    const Complex diagonal = t[k - 1] - shift;
    set(x_, k - 1, at(x_, k - 1) - update.t_weight * diagonal - update.v_weight * at(v_, k - 1));
    set(v_, k - 1, next.t_weight * diagonal + next.v_weight * at(v_, k - 1));
    if (shift.imag() == 0) {
      mix_real(k - 1, t, v_.re, x_.re, {next.t_weight.real(), next.v_weight.real()},
               {update.t_weight.real(), update.v_weight.real()});
    } else if (next.v_weight.imag() == 0) {
      mix_complex(k - 1, t, v_, x_, next, update);
    } else {
      eliminate_complex(k - 1, t, v_, x_, next.v_weight, y);
    }
  }

  Henry method_;
  MatrixView<const double> h_;
  double min_pivot_;
  Index stride_;
  detail::Buffer<double> storage_;
  Parts v_;
  Parts x_;
  std::vector<Elimination<Complex>> steps_;
};

}  // namespace

void henry_eigenvectors(Henry method, MatrixView<const double> h,
                        std::span<const Complex> eigenvalues, MatrixView<double> vectors) {
  using namespace detail;
  const MatrixSummary summary = scan_whole(h, 1);
  HenrySolver solver(method, h,
                     Range::epsilon * times_power_of_two(summary.norm, -summary.exponent));
  for_each_packed<double>(eigenvalues, [&](Index l, Index column) {
    const VectorRef<double> x = packed_vector(vectors, column, eigenvalues[l]);
    solver.solve(eigenvalues[l], x);
    normalize(x, h.rows, two_norm(x, h.rows), Normalization::two_norm);
  });
}

}  // namespace phsein::bench
