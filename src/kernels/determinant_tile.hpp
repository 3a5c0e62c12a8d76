// The diagonal tile of a sweep for determinants, which is Hyman's method. docs/algorithm.md has the
// formulas.
#pragma once

#include "kernels/scaled_product.hpp"
#include "kernels/tile_columns.hpp"
#include "kernels/update.hpp"

namespace phsein::detail {

/// The work of one strip on one diagonal tile, for the cross-over columns in both halves of its
/// rows. It leaves coefficients and a record that make the usual update right for both.
template <class Simd, class S, class T>
class DeterminantTile {
 public:
  DeterminantTile(const Step<S>& step, Index column, double* scratch)
      : step_(step),
        columns_{step.panel},
        column_(column),
        size_(step.panel.hi - step.panel.lo),
        rows_(scratch) {}

  void run() {
    const Batch& batch = step_.batch;
    const Strided<double> tile = batch.rows.from(step_.panel.lo, column_);
    for (Index half = 0; half < 2; ++half) {
      shifts_[half] = T::load(lane(lane_shift, half));
      products_[half] = {T::load(lane(lane_mantissa, half)), Real::load(lane(lane_exponent, half))};
      for (Index k = 0; k < size_; ++k) T::load(&tile(k, half * batch.width)).store(v(k, half));
    }
    for (Index end = size_; end > 0; end -= rows_of_a_block) {
      const Index begin = std::max<Index>(end - rows_of_a_block, 0);
      for (Index k = end - 1; k >= begin; --k) eliminate(k, begin);
      if (begin > 0) update_above(begin, end);
    }
    const std::array<Real, 2> p = coefficients(0, size_, tile, batch.width);
    const Strided<double> record = batch.record(step_.tile).from(0, column_);
    (Entry::all(1) * p[0]).store(record.row(tile_p));
    T::all(0).store(record.row(tile_tau));
    p[1].store(record.row(tile_shrink));
    for (Index half = 0; half < 2; ++half) {
      products_[half].mantissa.store(lane(lane_mantissa, half));
      products_[half].exponent.store(lane(lane_exponent, half));
    }
  }

 private:
  using Real = RealLanes<Simd>;
  using Entry = typename T::Entry;
  static constexpr Index row_width = 2 * T::columns;

  // Once row k is eliminated, v(k) holds its c.
  double* v(Index k, Index half) const { return rows_ + k * row_width + half * T::columns; }
  double* s(Index k, Index half) const { return v(size_, 0) + (2 * k + half) * Simd::lanes; }
  double* lane(LaneRow row, Index half) const { return &step_.batch.lanes(row + half, column_); }

  /// Replaces v by (v[k] t - h v) / r, whose row k is zero, in the rows from `begin` up to k.
  void eliminate(Index k, Index begin) {
    // A complex h is first turned onto the real axis, since the update scales X by a real number.
    const S h = columns_.subdiagonal(k);
    const bool splits = largest_part(h) < Range::least_normal;
    const S turn = is_complex<S> && !splits ? conjugate(h) / largest_part(h) : 1;
    const Real real_h = Real::all(std::real(times(turn, h)));
    T c[2];
    Real sine[2];
    for (Index half = 0; half < 2; ++half) {
      T pivot = T::load(v(k, half));
      if (splits) {
        products_[half].multiply_by(pivot);
        c[half] = T::all(1);
        sine[half] = Real::all(0);
      } else {
        if constexpr (is_complex<S>) pivot = T::all(turn) * pivot;
        const Real r = pivot.magnitude().max(real_h.magnitude());
        const Real inverse = Real::all(1) / r;
        products_[half].multiply_by(T::all(conjugate(turn) / squared_modulus(turn)) * r);
        c[half] = (pivot * inverse).flushed(Range::negligible);
        sine[half] = (-real_h * inverse).flushed(Range::negligible);
      }
      c[half].store(v(k, half));
      sine[half].store(s(k, half));
    }
    if (k == begin) return;
    const Strided<const S> column = columns_.before(k);
    const auto combine = [&](Index i, Index half, auto t) {
      (c[half] * t + T::load(v(i, half)) * sine[half]).store(v(i, half));
    };
    for (Index half = 0; half < 2; ++half)
      combine(k - 1, half, T::all(column(k - 1, 0)) - shifts_[half]);
    for (Index i = k - 2; i >= begin; --i) {
      const Entry t = Entry::all(column(i, 0));
      for (Index half = 0; half < 2; ++half) combine(i, half, t);
    }
  }

  /// Writes W for the eliminated rows [begin, end) of both halves, and returns their p.
  std::array<Real, 2> coefficients(Index begin, Index end, Strided<double> out,
                                   Index half_width) const {
    std::array<Real, 2> p{Real::all(1), Real::all(1)};
    for (Index k = begin; k < end; ++k) {
      for (Index half = 0; half < 2; ++half) {
        const T w = T::load(v(k, half)) * p[half];
        w.flushed(Range::negligible).store(&out(k - begin, half * half_width));
        p[half] = (p[half] * Real::load(s(k, half))).flushed(Range::negligible);
      }
    }
    return p;
  }

  void update_above(Index begin, Index end) const {
    alignas(64) double w[rows_of_a_block * row_width];
    const std::array<Real, 2> p = coefficients(begin, end, {w, row_width}, T::columns);
    for (Index i = 0; i < begin; ++i) {
      for (Index half = 0; half < 2; ++half) (T::load(v(i, half)) * p[half]).store(v(i, half));
    }
    apply_shifts(shifts_, w, v(begin - 1, 0), T::columns);
    columns_.add_product(begin, row_width, w, rows_);
  }

  std::array<T, 2> shifts_{};
  std::array<ScaledProduct<Simd, T>, 2> products_{};
  const Step<S>& step_;
  TileColumns<Simd, S> columns_;
  Index column_;
  Index size_;
  double* rows_;
};

}  // namespace phsein::detail
