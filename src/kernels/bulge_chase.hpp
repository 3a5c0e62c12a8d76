// Chasing one bulge within a small window.
#pragma once

#include "kernels/entry_lanes.hpp"

namespace phsein::detail {

/// The reflector whose adjoint takes x to a multiple of the first unit vector, which replaces x[0].
/// The entries must be far from overflow, but may be as small as they like.
template <class Simd, class S>
SmallReflector<S> reflector_for(std::array<S, 3>& x) {
  if (x[1] == S{} && x[2] == S{}) return {};
  double scale = 1;
  double squares = squared_modulus(x[0]) + squared_modulus(x[1]) + squared_modulus(x[2]);
  if (squares < 1 / Range::safe_to_square / Range::safe_to_square) {
    scale = 1 / Range::rescue_factor;
    for (S& entry : x) entry *= Range::rescue_factor;
    squares = squared_modulus(x[0]) + squared_modulus(x[1]) + squared_modulus(x[2]);
  }
  const double beta = -std::copysign(std::sqrt(squares), std::real(x[0]));
  const S pivot = x[0] - beta;
  x[0] = beta * scale;
  if constexpr (is_complex<S>) {
    const S inverse = conjugate(pivot) / squared_modulus(pivot);
    return {-pivot / beta, times(x[1], inverse), times(x[2], inverse)};
  } else {
    return {-pivot / beta, x[1] / pivot, x[2] / pivot};
  }
}

/// Builds the vector from scalars. One load would stall, since they have only just been stored.
template <class Simd>
typename Simd::ShortVector short_vector(const double* parts) {
  if constexpr (Simd::short_lanes == 2) {
    return typename Simd::ShortVector{parts[0], parts[1]};
  } else {
    return typename Simd::ShortVector{parts[0], parts[1], parts[2], parts[3]};
  }
}

/// Applies the adjoint of the reflector to three rows, each of whose columns is one short vector.
template <class Simd, class S>
void reflect_rows(const SmallReflector<S>& r, S* column, Index ld, Index count) {
  constexpr Index registers = (4 * parts_of<S> + Simd::short_lanes - 1) / Simd::short_lanes;
  using Short = typename Simd::ShortVector;
  using Unaligned [[gnu::aligned(8)]] = Short;
  const S tau = conjugate(r.tau);
  const std::array<S, 4> weights{tau, times(tau, r.v1), times(tau, r.v2), 0};
  const auto times_i = [](S z) { return narrowed<S>({-std::imag(z), std::real(z)}); };
  const std::array<S, 4> turned{times_i(weights[0]), times_i(weights[1]), times_i(weights[2]), 0};
  Short by_real[registers];
  [[maybe_unused]] Short by_imaginary[registers];
  for (Index k = 0; k < registers; ++k) {
    by_real[k] = short_vector<Simd>(as_parts(weights.data()) + k * Simd::short_lanes);
    by_imaginary[k] = short_vector<Simd>(as_parts(turned.data()) + k * Simd::short_lanes);
  }
  const S v1 = conjugate(r.v1);
  const S v2 = conjugate(r.v2);
#pragma GCC unroll 2
  for (Index j = 0; j < count; ++j, column += ld) {
    const S sum = column[0] + times(v1, column[1]) + times(v2, column[2]);
    for (Index k = 0; k < registers; ++k) {
      Unaligned& entries = reinterpret_cast<Unaligned*>(column)[k];
      Short result = entries - std::real(sum) * by_real[k];
      if constexpr (is_complex<S>) result -= sum.imag() * by_imaginary[k];
      entries = result;
    }
  }
}

/// Applies the reflector to the rows [first, last) of three columns. It may also do so to a few
/// rows above them.
template <class Simd, class S>
void reflect_columns(const SmallReflector<S>& r, S* column, Index ld, Index first, Index last) {
  using Real = RealLanes<Simd>;
  using T = EntryLanes<Simd, S>;
  constexpr Index step = entries_per_register<Simd, S>;
  const T v1 = T::all(r.v1);
  const T v2 = T::all(r.v2);
  const T w0 = T::all(r.tau);
  const T w1 = T::all(times(r.tau, conjugate(r.v1)));
  const T w2 = T::all(times(r.tau, conjugate(r.v2)));
  const auto reflect = [&](Index i, auto adjust) {
    double* const c0 = as_parts(column + i);
    double* const c1 = as_parts(column + ld + i);
    double* const c2 = as_parts(column + 2 * ld + i);
    const T a0 = T::load(c0);
    const T a1 = T::load(c1);
    const T a2 = T::load(c2);
    const T sum = adjust(a0 + v1 * a1 + v2 * a2);
    (a0 - w0 * sum).store(c0);
    (a1 - w1 * sum).store(c1);
    (a2 - w2 * sum).store(c2);
  };
  Index i = first / step * step;
  for (; i + step <= last; i += step) reflect(i, [](T sum) { return sum; });
  if (i == last) return;
  static constexpr std::array<double, 8> lane_numbers{0, 1, 2, 3, 4, 5, 6, 7};
  const Real wanted = Real::all(static_cast<double>((last - i) * parts_of<S>));
  reflect(i,
          [&](T sum) { return sum.if_less(Real::load(lane_numbers.data()), wanted, T::all(0)); });
}

/// The reflectors of so many consecutive steps act on eight rows.
constexpr Index steps_together = 6;

/// Applies the adjoints of consecutive reflectors to their rows. As one small matrix they fill the
/// vector registers, which a single reflector on three rows cannot.
template <class Simd, class S>
void reflect_rows_together(const SmallReflector<S>* reflectors, S* column, Index ld, Index count) {
  using Real = RealLanes<Simd>;
  constexpr Index rows = steps_together + 2;
  constexpr Index step = entries_per_register<Simd, S>;
  alignas(64) S product[rows][rows] = {};
  for (Index k = 0; k < rows; ++k) product[k][k] = 1;
  for (Index k = steps_together - 1; k >= 0; --k) {
    const auto [tau, v1, v2] = reflectors[k];
    reflect_columns<Simd, S>({conjugate(tau), v1, v2}, product[k], rows, 0, rows);
  }
  for (Index j = 0; j < count; ++j, column += ld) {
    // For a complex matrix the second sums are those of the imaginary parts.
    Real sums[rows / step][2];
    for (auto& pair : sums) std::fill_n(pair, 2, Real::all(0));
#pragma GCC unroll 16
    for (Index k = 0; k < rows * parts_of<S>; ++k) {
      const Real entry = Real::all(as_parts(column)[k]);
      for (Index i = 0; i < rows / step; ++i) {
        const Real factors = Real::load(as_parts(product[k / parts_of<S>] + i * step));
        sums[i][k % 2] = sums[i][k % 2] + entry * factors;
      }
    }
    for (Index i = 0; i < rows / step; ++i) {
      if constexpr (is_complex<S>) sums[i][1] = InterleavedLanes<Simd>{sums[i][1]}.times_i().parts;
      (sums[i][0] + sums[i][1]).store(as_parts(column + i * step));
    }
  }
}

/// Takes the bulge's next step, but updates its rows only before column `end_col`.
template <class Simd, class S>
void take_step(const ChaseWindow<S>& window, Bulge<S>& bulge, Index end_col) {
  const MatrixView<S> h = window.h;
  const Index p = bulge.column++;
  const Index size = std::min<Index>(window.end - 1 - p, 3);
  SmallReflector<S>& r = bulge.last;
  std::array<S, 3> x = bulge.start;
  if (!bulge.is_new) {
    x = {h(p + 1, p), h(p + 2, p), 0};
    if (size == 3) {
      // This row still lacks the reflector of the step before. It had one entry in its columns.
      const S sum = times(r.tau, times(h(p + 3, p + 2), r.v2));
      x[2] = -sum;
      h(p + 3, p + 1) = -times(sum, conjugate(r.v1));
      h(p + 3, p + 2) -= times(sum, conjugate(r.v2));
    }
  }
  r = reflector_for<Simd>(x);
  if (!bulge.is_new) {
    h(p + 1, p) = x[0];
    h(p + 2, p) = 0;
  }
  bulge.is_new = false;
  if (r.tau == S{}) return;
  reflect_rows<Simd>(r, &h(p + 1, p + 1), h.ld, end_col - p - 1);
  reflect_columns<Simd>(r, h.column(p + 1), h.ld, window.first_row, p + 1 + size);
  if (window.u.rows == 0) return;
  const Index begin = *std::min_element(window.u_begin + p + 1, window.u_begin + p + 1 + size);
  const Index end = *std::max_element(window.u_end + p + 1, window.u_end + p + 1 + size);
  std::fill_n(window.u_begin + p + 1, size, begin);
  std::fill_n(window.u_end + p + 1, size, end);
  reflect_columns<Simd>(r, window.u.column(p + 1), window.u.ld, begin, end);
}

template <class Simd, class S>
void chase(const ChaseWindow<S>& window, Bulge<S>& given, Index until) {
  constexpr Index least_far_columns = 12;
  Bulge<S> bulge = given;  // A copy can stay in registers.
  const Index last = std::min(until, window.end - 2);
  while (bulge.column < last) {
    // The columns that the next steps do not touch from the right can wait until those are done.
    const Index top = bulge.column + 1;
    const Index far = top + steps_together + 2;
    const bool waits = Simd::lanes >= 4 &&
                       top + steps_together <= std::min(last + 1, window.end - 2) &&
                       far + least_far_columns <= window.end_col;
    SmallReflector<S> reflectors[steps_together];
    for (Index k = 0; k < (waits ? steps_together : 1); ++k) {
      take_step<Simd>(window, bulge, waits ? far : window.end_col);
      reflectors[k] = bulge.last;
    }
    if (!waits) continue;
    reflect_rows_together<Simd>(reflectors, &window.h(top, far), window.h.ld, window.end_col - far);
  }
  given = bulge;
}

}  // namespace phsein::detail
