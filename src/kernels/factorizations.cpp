#include "kernels/factorizations.hpp"

#include <utility>

#include "base/strided.hpp"
#include "base/threads.hpp"
#include "kernels/kernels.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {
namespace {

/// A = A (I - tau v v^H).
template <class S>
void reflect_from_right(MatrixView<S> a, const S* v, S tau, S* work) {
  gemv<S>(Form::plain, 1, a, v, 0, work);
  gemm<S>(Form::plain, Form::adjoint, -tau, {work, a.rows, 1}, {v, a.cols, 1}, 1, a);
}

/// A = (I - tau v v^H)^H A.
template <class S>
void reflect_from_left(MatrixView<S> a, const S* v, S tau, S* work) {
  gemv<S>(Form::adjoint, 1, a, v, 0, work);
  gemm<S>(Form::plain, Form::adjoint, -conjugate(tau), {v, a.rows, 1}, {work, a.cols, 1}, 1, a);
}

/// Swaps row k with row pivots[k] - 1, for each k from the first on, or from the last on.
template <class S>
void swap_rows(MatrixView<S> b, std::span<const int> pivots, bool backwards = false) {
  for (Index j = 0; j < b.cols; ++j) {
    for (Index step = 0; step < std::ssize(pivots); ++step) {
      const Index k = backwards ? std::ssize(pivots) - 1 - step : step;
      std::swap(b(k, j), b(pivots[k] - 1, j));
    }
  }
}

enum class Triangle { unit_lower, upper };

/// Overwrites B with op(T)^-1 B. Halving T puts nearly all of the work into products.
template <class S>
void solve_triangle(Triangle triangle, Form form, InputView<S> t, MatrixView<S> b) {
  if (t.rows == 1) {
    const S diagonal = form == Form::plain ? t(0, 0) : conjugate(t(0, 0));
    for (Index j = 0; triangle == Triangle::upper && j < b.cols; ++j) b(0, j) /= diagonal;
    return;
  }
  const Index half = t.rows / 2;
  const Index rest = t.rows - half;
  std::pair first{block_of(t, 0, 0, half, half), block_of(b, 0, 0, half, b.cols)};
  std::pair second{block_of(t, half, half, rest, rest), block_of(b, half, 0, rest, b.cols)};
  if ((triangle == Triangle::upper) == (form == Form::plain)) std::swap(first, second);
  solve_triangle<S>(triangle, form, first.first, first.second);
  gemm<S>(form, Form::plain, -1,
          triangle == Triangle::upper ? block_of(t, 0, half, half, rest)
                                      : block_of(t, half, 0, rest, half),
          first.second, 1, second.second);
  solve_triangle<S>(triangle, form, second.first, second.second);
}

/// One level of Toledo's recursive elimination.
template <class S, class Factor>
bool factor_halves(MatrixView<S> a, int* pivots, const ProductTeam& team, Factor factor) {
  const Index half = a.cols / 2;
  const Index rest = a.cols - half;
  const auto in_parts = [&](MatrixView<S> block, auto work) {
    parallel_for_each_thread(team.threads(), [&](Index part) {
      const Index first = block.cols * part / team.threads();
      work(block_of(block, 0, first, block.rows, block.cols * (part + 1) / team.threads() - first));
    });
  };
  const MatrixView<S> l21 = block_of(a, half, 0, a.rows - half, half);
  const MatrixView<S> a22 = block_of(a, half, half, a.rows - half, rest);
  if (!factor(block_of(a, 0, 0, a.rows, half), pivots)) return false;
  in_parts(block_of(a, 0, half, a.rows, rest), [&](MatrixView<S> part) {
    swap_rows(part, std::span(pivots, half));
    solve_triangle<S>(Triangle::unit_lower, Form::plain, block_of(a, 0, 0, half, half),
                      block_of(part, 0, 0, half, part.cols));
  });
  gemm<S>(Form::plain, Form::plain, -1, l21, block_of(a, 0, half, half, rest), 1, a22, team);
  if (!factor(a22, pivots + half)) return false;
  in_parts(l21, [&](MatrixView<S> part) { swap_rows(part, std::span(pivots + half, rest)); });
  for (int& pivot : std::span(pivots + half, rest)) pivot += static_cast<int>(half);
  return true;
}

}  // namespace

/// One reflector at a time, which suits matrices that stay in the cache.
template <class S>
void own_gehrd(MatrixView<S> a, CoupledRange coupled, S* tau, std::span<S> work, MatrixView<S> z) {
  std::fill_n(tau, std::max<Index>(a.rows - 1, 0), 0);
  for (Index k = coupled.begin + 1; k < coupled.end; ++k) {
    const Index length = coupled.end - k;
    S* const v = &a(k, k - 1);
    tau[k - 1] = larfg(std::span(v, length));
    if (tau[k - 1] == S{}) continue;
    const S subdiagonal = std::exchange(v[0], 1);
    reflect_from_right(block_of(a, 0, k, coupled.end, length), v, tau[k - 1], work.data());
    reflect_from_left(block_of(a, k, k, length, a.cols - k), v, tau[k - 1], work.data());
    if (z.rows > 0)
      reflect_from_right(block_of(z, 0, k, z.rows, length), v, tau[k - 1], work.data());
    v[0] = subdiagonal;
  }
}

template <class S>
bool own_getrf(MatrixView<S> a, int* pivots) {
  if (a.cols == 1) {
    S* const largest = std::ranges::max_element(a.data, a.data + a.rows, {},
                                                [](S entry) { return sum_of_parts(entry); });
    pivots[0] = static_cast<int>(largest - a.data) + 1;
    if (*largest == S{}) return false;
    std::swap(*largest, a(0, 0));
    for (Index i = 1; i < a.rows; ++i) a(i, 0) /= a(0, 0);
    return true;
  }
  return factor_halves(a, pivots, {}, own_getrf<S>);
}

template <class S>
void own_getrs(Op op, InputView<S> factors, const int* pivots, MatrixView<S> b) {
  if (op == Op::plain) {
    swap_rows(b, std::span(pivots, b.rows));
    solve_triangle<S>(Triangle::unit_lower, Form::plain, factors, b);
    solve_triangle<S>(Triangle::upper, Form::plain, factors, b);
  } else {
    solve_triangle<S>(Triangle::upper, Form::adjoint, factors, b);
    solve_triangle<S>(Triangle::unit_lower, Form::adjoint, factors, b);
    swap_rows(b, std::span(pivots, b.rows), true);
  }
}

template <class S>
void gehrd(MatrixView<S> a, CoupledRange coupled, S* tau, std::span<S> work, MatrixView<S> z) {
  PHSEIN_ASSERT(std::ssize(work) >= std::max(a.rows, z.rows));
  if (!blas_is_serial()) return own_gehrd(a, coupled, tau, work, z);
  const int n = static_cast<int>(a.rows);
  const int ld = static_cast<int>(a.ld);
  const int ilo = coupled.ilo();
  const int ihi = coupled.ihi();
  const int size = static_cast<int>(work.size());
  int info = 0;
  const BlasCall call;
  routine_for<S>(dgehrd_, zgehrd_)(&n, &ilo, &ihi, a.data, &ld, tau, work.data(), &size, &info);
  if (z.rows > 0) {
    const int rows = static_cast<int>(z.rows);
    const int ldz = static_cast<int>(z.ld);
    routine_for<S>(dormhr_, zunmhr_)("R", "N", &rows, &n, &ilo, &ihi, a.data, &ld, tau, z.data,
                                     &ldz, work.data(), &size, &info, 1, 1);
  }
  PHSEIN_ASSERT(info == 0);
}

/// A team halves the matrix, and shares the work between the halves.
template <class S>
bool getrf(MatrixView<S> a, int* pivots, const ProductTeam& team) {
  PHSEIN_ASSERT(a.rows >= a.cols && a.cols > 0);
  if (team.threads() > 1 && a.cols > tuning.pencils.widest_serial_panel)
    return factor_halves(a, pivots, team,
                         [&](MatrixView<S> half, int* own) { return getrf(half, own, team); });
  if (!blas_is_serial()) return own_getrf(a, pivots);
  const int m = static_cast<int>(a.rows);
  const int n = static_cast<int>(a.cols);
  const int ld = static_cast<int>(a.ld);
  int info = 0;
  const BlasCall call;
  routine_for<S>(dgetrf_, zgetrf_)(&m, &n, a.data, &ld, pivots, &info);
  PHSEIN_ASSERT(info >= 0);
  return info == 0;
}

template <class S>
void getrs(Op op, InputView<S> factors, const int* pivots, MatrixView<S> b) {
  if (b.cols == 0) return;
  if (!blas_is_serial()) return own_getrs(op, factors, pivots, b);
  const int n = static_cast<int>(b.rows);
  const int columns = static_cast<int>(b.cols);
  const int ld = static_cast<int>(factors.ld);
  const int ldb = static_cast<int>(b.ld);
  int info = 0;
  const BlasCall call;
  routine_for<S>(dgetrs_, zgetrs_)(op == Op::plain ? "N" : "C", &n, &columns, factors.data, &ld,
                                   pivots, b.data, &ldb, &info, 1);
  PHSEIN_ASSERT(info == 0);
}

template decltype(own_gehrd<double>) own_gehrd<double>;
template decltype(own_gehrd<Complex>) own_gehrd<Complex>;
template decltype(own_getrf<double>) own_getrf<double>;
template decltype(own_getrf<Complex>) own_getrf<Complex>;
template decltype(own_getrs<double>) own_getrs<double>;
template decltype(own_getrs<Complex>) own_getrs<Complex>;
template decltype(gehrd<double>) gehrd<double>;
template decltype(gehrd<Complex>) gehrd<Complex>;
template decltype(getrf<double>) getrf<double>;
template decltype(getrf<Complex>) getrf<Complex>;
template decltype(getrs<double>) getrs<double>;
template decltype(getrs<Complex>) getrs<Complex>;

}  // namespace phsein::detail
