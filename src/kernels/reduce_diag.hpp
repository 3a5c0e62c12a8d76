// Factors a diagonal tile for each shift, and substitutes as it goes. These are the paper's
// ReduceDiag and Solve; docs/algorithm.md has the formulas.
#pragma once

#include "kernels/determinant_tile.hpp"
#include "kernels/rotation.hpp"

namespace phsein::detail {

/// The work of one strip on one diagonal tile. It is done in a contiguous copy that fits the
/// first-level cache.
template <class Simd, class S, class T>
class DiagonalTile {
 public:
  DiagonalTile(const Step<S>& step, Index column, double* scratch)
      : shift_(T::load(&step.batch.lanes(lane_shift, column))),
        step_(step),
        columns_{step.panel},
        column_(column),
        lo_(step.panel.lo),
        size_(step.panel.hi - lo_),
        rows_(scratch),
        sines_(scratch + size_ * row_width) {}

  void run() {
    copy_in();
    for (Index end = size_; end > 0; end -= rows_of_a_block) {
      const Index begin = std::max<Index>(end - rows_of_a_block, 0);
      for (Index k = end - 1; k >= begin; --k) eliminate(k, begin);
      if (begin > 0) update_above(begin, end);
    }
    const Batch& batch = step_.batch;
    const Carry carry = coefficients(0, size_, batch.rows.from(lo_, column_), batch.width);
    const Strided<double> record = batch.record(step_.tile).from(0, column_);
    carry.p.store(record.row(tile_p));
    carry.tau.store(record.row(tile_tau));
    shrink_.store(record.row(tile_shrink));
  }

 private:
  using Real = RealLanes<Simd>;
  using Entry = typename T::Entry;
  static constexpr Index row_width = 2 * T::columns;

  struct Carry {
    Entry p;
    T tau;
  };

  // Once row k is eliminated, v(k) holds its cosine and x(k) its entry of the solution of R.
  double* v(Index k) const { return rows_ + k * row_width; }
  double* x(Index k) const { return v(k) + T::columns; }
  double* sine(Index k) const { return sines_ + k * Simd::lanes; }
  double* lane(LaneRow row) const { return &step_.batch.lanes(row, column_); }

  void copy_in() const {
    const Strided<double> rows = step_.batch.rows;
    const Strided<double> crossover = step_.pass == Pass::solve ? step_.crossover : rows;
    for (Index k = 0; k < size_; ++k) {
      T::load(&crossover(lo_ + k, column_)).store(v(k));
      T::load(&rows(lo_ + k, step_.batch.width + column_)).store(x(k));
      if (step_.pass == Pass::reduce) T::load(v(k)).store(&step_.crossover(lo_ + k, column_));
    }
  }

  Rotation<T> rotation(Index k, S subdiagonal) const {
    const Index width = step_.batch.width;
    if (step_.pass == Pass::solve) {
      return Rotation<T>::load(&step_.rotations(lo_ + k, column_), width);
    }
    const Rotation<T> g = Rotation<T>::zeroing(Entry::all(subdiagonal), T::load(v(k)));
    if (step_.pass == Pass::reduce) g.store(&step_.rotations(lo_ + k, column_), width);
    return g;
  }

  /// Returns x[k] divided by the pivot r, which is first raised if it is too small. A vector that
  /// would grow too large is scaled down beforehand.
  T protected_division(Index k, Real r) {
    const Real one = Real::all(1);
    const Real least =
        Real::load(lane(lane_min_pivot)).max(Real::all(step_.row_min_pivot(lo_ + k, 0)));
    if (least.exceeds_anywhere(r)) {
      one.if_less(r, least, Real::load(lane(lane_singular))).store(lane(lane_singular));
    }
    const Real pivot = r.max(least);
    const Real row = Real::all(static_cast<double>(lo_ + k));
    T numerator = T::all(0).if_less(row, Real::load(lane(lane_first_row)), T::load(x(k)));
    const Real limit = pivot * Real::all(Range::growth_limit);
    // Three rounds span the whole range of numbers. The loop is bounded all the same, in case H
    // has changed since it was checked.
    for (int round = 0; round < 4 && numerator.magnitude().exceeds_anywhere(limit); ++round) {
      const Real size = numerator.magnitude();
      const Real factor = Real::all(1 / Range::growth_limit).if_less(limit, size, one);
      const Real count = Real::load(lane(lane_rescalings));
      (count + one).if_less(limit, size, count).store(lane(lane_rescalings));
      shrink_ = (shrink_ * factor).flushed(Range::negligible);
      numerator = numerator * factor;
      for (Index i = 0; i < size_; ++i)
        (T::load(x(i)) * factor).flushed(Range::least_normal).store(x(i));
    }
    return (numerator / pivot).flushed(Range::negligible);
  }

  /// Removes the subdiagonal entry of row k, and applies that to the rows from `begin` up to it.
  void eliminate(Index k, Index begin) {
    const S subdiagonal = columns_.subdiagonal(k);
    Rotation<T> g = rotation(k, subdiagonal);
    T y = protected_division(k, g.r);
    if (subdiagonal == S{}) {
      // H splits here. Moving the phase of c into the pivot lets the block above start from
      // exactly H's own column.
      y = y * g.c.conj();
      g.c = T::all(1);
    }
    g.c.store(v(k));
    g.s.store(sine(k));
    y.store(x(k));
    if (k == begin) return;

    const Strided<const S> column = columns_.before(k);
    const T weight_of_v = g.c.conj() * y;
    const T weight_of_t = y * g.s.conj();
    const auto rotate = [&](Index i, auto t) {
      const T old_v = T::load(v(i));
      (g.c * t + old_v * g.s).store(v(i));
      (T::load(x(i)) + weight_of_t * t).minus(weight_of_v, old_v).store(x(i));
    };
    rotate(k - 1, T::all(column(k - 1, 0)) - shift_);
    for (Index i = k - 2; i >= begin; --i) rotate(i, Entry::all(column(i, 0)));
  }

  /// Writes the coefficients W and -Z, which sum up the rotations of the eliminated rows
  /// [begin, end).
  Carry coefficients(Index begin, Index end, Strided<double> out, Index z_offset) const {
    Entry p = Entry::all(1);
    T tau = T::all(0);
    for (Index k = begin; k < end; ++k) {
      const T c = T::load(v(k));
      const T y = T::load(x(k));
      const Entry s = Entry::load(sine(k));
      (c * p).flushed(Range::negligible).store(out.row(k - begin));
      (y * s.conj() - c * tau).flushed(Range::negligible).store(out.row(k - begin) + z_offset);
      p = (p * s).flushed(Range::negligible);
      tau = (tau * s + c.conj() * y).flushed(Range::negligible);
    }
    return {p, tau};
  }

  void update_above(Index begin, Index end) const {
    alignas(64) double storage[rows_of_a_block * row_width];
    const Strided<double> block{storage, row_width};
    const Carry carry = coefficients(begin, end, block, T::columns);
    const CrossOver<T> cross_over{carry.p, carry.tau};
    for (Index i = 0; i < begin; ++i) cross_over.apply(v(i), v(i), x(i));
    apply_shifts<T>({shift_, shift_}, storage, v(begin - 1), T::columns);
    columns_.add_product(begin, row_width, storage, rows_);
  }

  T shift_;
  Real shrink_ = Real::all(1);
  const Step<S>& step_;
  TileColumns<Simd, S> columns_;
  Index column_;
  Index lo_;
  Index size_;
  double* rows_;
  double* sines_;
};

template <class Simd, class S>
void reduce_diag_and_solve(const Step<S>& step, double* scratch) {
  for_each_strip<Simd, S>(step.batch, [&](auto type, Index column) {
    using T = typename decltype(type)::type;
    if (step.pass == Pass::determinants) {
      DeterminantTile<Simd, S, T>(step, column, scratch).run();
    } else {
      DiagonalTile<Simd, S, T>(step, column, scratch).run();
    }
  });
}

}  // namespace phsein::detail
