#include "reduction/qr/small_qr.hpp"

#include "base/fortran_prototypes.hpp"
#include "base/tolerances.hpp"
#include "reduction/qr/criteria.hpp"

namespace phsein::detail {
namespace {

/// The Schur form of a 2 x 2 block, which the rotation [c, -conj(s); s, conj(c)] gives.
template <class S>
struct TwoByTwo {
  S a;
  S b;
  S c;
  S d;
  S cosine = 1;
  S sine = 0;
  ShiftPair values = {};

  TwoByTwo(MatrixView<S> h, Index k)
      : a(h(k, k)), b(h(k, k + 1)), c(h(k + 1, k)), d(h(k + 1, k + 1)) {
    if constexpr (is_complex<S>) {
      triangularize();
    } else {
      double* const parts = as_parts(values.data());
      dlanv2_(&a, &b, &c, &d, parts, parts + 1, parts + 2, parts + 3, &cosine, &sine);
    }
  }

  void triangularize() {
    const S half_gap = (a - d) / 2.0;
    const S coupling = std::sqrt(b) * std::sqrt(c);
    const double scale = std::max(sum_of_parts(half_gap), sum_of_parts(coupling));
    S larger = 0;  // The larger of the two distances from d to an eigenvalue.
    if (scale > 0) {
      const S root = scale * std::sqrt(times(half_gap / scale, half_gap / scale) +
                                       times(coupling / scale, coupling / scale));
      larger = half_gap + (std::real(times(conjugate(half_gap / scale), root)) < 0 ? -root : root);
    }
    const S correction = scale > 0 ? coupling * (coupling / larger) : 0;
    const double length = std::hypot(std::abs(larger), std::abs(c));
    if (length > 0) {
      cosine = larger / length;
      sine = c / length;
    }
    b = conjugate(cosine) * (b * conjugate(cosine) - (a - d) * conjugate(sine)) -
        conjugate(sine) * c * conjugate(sine);
    c = 0;
    values = {a += correction, d -= correction};
  }
};

/// Deflates the 2 x 2 block at k, and completes the Schur form if that is wanted.
template <class S>
void finish_two_by_two(const ChaseWindow<S>& window, Index k, std::span<Complex> values) {
  const MatrixView<S> h = window.h;
  const TwoByTwo<S> block(h, k);
  values[k] = block.values[0];
  values[k + 1] = block.values[1];
  if (window.u.rows == 0) return;
  const auto rotate = [](S& x, S& y, S cosine, S sine) {
    const S old = x;
    x = times(cosine, x) + times(sine, y);
    y = times(conjugate(cosine), y) - times(conjugate(sine), old);
  };
  for (Index j = k + 2; j < h.cols; ++j)
    rotate(h(k, j), h(k + 1, j), conjugate(block.cosine), conjugate(block.sine));
  for (Index i = 0; i < k; ++i) rotate(h(i, k), h(i, k + 1), block.cosine, block.sine);
  for (Index i = 0; i < window.u.rows; ++i)
    rotate(window.u(i, k), window.u(i, k + 1), block.cosine, block.sine);
  h(k, k) = block.a;
  h(k, k + 1) = block.b;
  h(k + 1, k) = block.c;
  h(k + 1, k + 1) = block.d;
}

/// The shifts for the next step on the block [begin, end), after `steps` that did not deflate.
template <class S>
ShiftPair shifts_for(MatrixView<S> h, Index begin, Index end, Index steps) {
  constexpr Index steps_between_exceptions = tolerances.stalls.steps_between_exceptions;
  if (steps > 0 && steps % steps_between_exceptions == 0) {
    const Index round = steps / steps_between_exceptions - 1;
    const Index k = round % 2 == 0 ? end - 2 : begin + 1;
    const double size = sum_of_parts(h(k + 1, k)) + sum_of_parts(h(k, k - 1));
    return exceptional_shifts(h(round % 2 == 0 ? end - 1 : begin, round % 2 == 0 ? end - 1 : begin),
                              size, round, !is_complex<S>);
  }
  const ShiftPair both = TwoByTwo<S>(h, end - 2).values;
  if (!is_complex<S> && both[0].imag() != 0) return both;
  // Two different shifts can pull equally at two sets of eigenvalues, so the nearer is taken twice.
  // A complex matrix tries both first, which converges faster when it does converge.
  if (is_complex<S> && steps < steps_between_exceptions / 2) return both;
  const Complex corner = h(end - 1, end - 1);
  const Complex nearer =
      sum_of_parts(both[0] - corner) < sum_of_parts(both[1] - corner) ? both[0] : both[1];
  return {nearer, nearer};
}

/// Starts the bulge below two small subdiagonal entries in a row, if what that spills into the
/// column before them is negligible. Otherwise a bulge from the top could be lost in them.
template <class S>
Bulge<S> lowest_start(MatrixView<S> h, Index begin, Index end, const ShiftPair& shifts) {
  constexpr double worth_a_look = 1e-3;
  for (Index k = end - 3; k > begin; --k) {
    const double diagonal =
        sum_of_parts(h(k - 1, k - 1)) + sum_of_parts(h(k, k)) + sum_of_parts(h(k + 1, k + 1));
    if (std::min(sum_of_parts(h(k, k - 1)), sum_of_parts(h(k + 1, k))) >
        worth_a_look * (diagonal + sum_of_parts(shifts[0])))
      continue;
    const std::array<S, 3> x = start_of_bulge(h, k, shifts);
    const double tail = sum_of_parts(x[1]) + sum_of_parts(x[2]);
    const double total = tail + sum_of_parts(x[0]);
    if (total > 0 && sum_of_parts(h(k, k - 1)) * (tail / total) <=
                         Range::epsilon * (sum_of_parts(x[0]) / total) * diagonal) {
      return {k - 1, true, x};
    }
  }
  return {begin - 1, true, start_of_bulge(h, begin, shifts)};
}

}  // namespace

template <class S>
Index split_off_last(ChaseWindow<S> window, Index end, std::span<Complex> values) {
  const auto chase = selected_kernels<S>().dense.chase;
  const MatrixView<S> h = window.h;
  const bool wants_schur_form = window.u.rows > 0;
  for (Index steps = 0;; ++steps) {
    const Index begin = start_of_block(h, end);
    if (begin > 0) h(begin, begin - 1) = 0;
    if (end - begin == 1) values[begin] = h(begin, begin);
    if (end - begin == 2) finish_two_by_two(window, begin, values);
    if (end - begin <= 2) return begin;
    if (steps == tolerances.stalls.most_steps_per_row * std::max<Index>(h.rows, 10)) return end;
    window.end = end;
    window.first_row = wants_schur_form ? 0 : begin;
    window.end_col = wants_schur_form ? h.cols : end;
    Bulge<S> bulge = lowest_start(h, begin, end, shifts_for(h, begin, end, steps));
    const Index before = bulge.column;
    chase(window, bulge, before + 1);
    if (before >= begin)
      h(before + 1, before) = times(h(before + 1, before), 1.0 - conjugate(bulge.last.tau));
    chase(window, bulge, end);
  }
}

template Index split_off_last(ChaseWindow<double>, Index, std::span<Complex>);
template Index split_off_last(ChaseWindow<Complex>, Index, std::span<Complex>);

}  // namespace phsein::detail
