// Hyman's method in twice the working precision, one column of H at a time. It takes about seven
// times as long as a sweep, so it serves only the points where that is too noisy.
#pragma once

#include "kernels/scaled_product.hpp"

namespace phsein::detail {

/// The complex numbers high + low.
template <class Simd>
struct LongLanes {
  using Real = RealLanes<Simd>;
  using Lanes = ComplexLanes<Simd>;
  static constexpr Index words = 2 * Lanes::columns;
  Lanes high;
  Lanes low;

  static LongLanes load(const double* planes) {
    return {Lanes::load(planes), Lanes::load(planes + Lanes::columns)};
  }
  void store(double* planes) const {
    high.store(planes);
    low.store(planes + Lanes::columns);
  }
  Lanes rounded() const { return high + low; }
  LongLanes scaled(Real power_of_two) const {
    return {(high * power_of_two).flushed(Range::least_normal),
            (low * power_of_two).flushed(Range::least_normal)};
  }

  [[gnu::always_inline]] void add_product(const LongLanes& x, Real t) {
    add_exactly(high.re, low.re, x.high.re, t);
    add_exactly(high.im, low.im, x.high.im, t);
    low = low + x.low * t;
  }
  [[gnu::always_inline]] void add_product(const LongLanes& x, Lanes t) {
    add_product(x, t.re);
    add_product({{-x.high.im, x.high.re}, {-x.low.im, x.low.re}}, t.im);
  }

 private:
  /// sum + rest += a b, by Knuth's exact sum. No compiler fuses a product that is fused already.
  [[gnu::always_inline]] static void add_exactly(Real& sum, Real& rest, Real a, Real b) {
    const Real term{Simd::fused(a.value, b.value, Simd::splat(0))};
    const Real total = sum + term;
    const Real taken = total - sum;
    rest = rest + (((sum - (total - taken)) + (term - taken)) +
                   Real{Simd::fused(a.value, b.value, -term.value)});
    sum = total;
  }
};

/// It solves (H - z I) x = v[0] e_0 from x[n - 1] = 1 up, where v is the sum over the columns so
/// far. The determinant is v[0] times the product of the negated subdiagonal entries.
template <class Simd, class S>
class PreciseSweep {
 public:
  explicit PreciseSweep(const PreciseStrip& strip) : strip_(strip) {
    for (Index lane = 0; lane < Simd::lanes; ++lane) {
      const Complex point = strip.determinants[std::min(lane, count() - 1)].point;
      point_.re.value[lane] = point.real();
      point_.im.value[lane] = point.imag();
    }
  }

  /// Between two panels, x and the product lie in the two rows after V.
  void run(const Panel<S>& panel) {
    const Index n = strip_.order;
    if (panel.hi == n) {
      std::fill(v(0), v(n), 0);
    } else {
      x_ = Long::load(v(n));
      product_ = {Lanes::load(v(n + 1)), Real::load(v(n + 1) + Lanes::columns)};
    }
    for (Index j = panel.hi - 1; j >= panel.lo; --j) {
      add_column(panel.from(0, j), j);
      j > 0 ? solve_row(j, panel.from(j, j - 1)(0, 0)) : finish();
    }
    x_.store(v(n));
    product_.mantissa.store(v(n + 1));
    product_.exponent.store(v(n + 1) + Lanes::columns);
  }

 private:
  using Real = RealLanes<Simd>;
  using Lanes = ComplexLanes<Simd>;
  using Long = LongLanes<Simd>;

  Index count() const { return std::ssize(strip_.determinants); }
  double* v(Index i) const { return strip_.words + i * Long::words; }
  static Real in_lanes(double entry) { return Real::all(entry); }
  static Lanes in_lanes(Complex entry) { return Lanes::all(entry); }

  void add_column(Strided<const S> column, Index j) const {
    const Long x = x_;
    double* row = v(0);
    for (Index i = 0; i <= j; ++i, row += Long::words) {
      Long sum = Long::load(row);
      sum.add_product(x, in_lanes(column(i, 0)));
      sum.store(row);
    }
    Long diagonal = Long::load(v(j));
    diagonal.add_product(x, -point_);
    diagonal.store(v(j));
  }

  /// x = -v[j] / h, with one step of refinement. V is first scaled down if x would be too large.
  void solve_row(Index j, S h) {
    const Real limit = Real::all(largest_part(h) * Range::growth_limit);
    for (Real size; (size = Long::load(v(j)).rounded().magnitude()).exceeds_anywhere(limit);) {
      const Real factor = Real::all(1 / Range::growth_limit).if_less(limit, size, Real::all(1));
      for (Index i = 0; i <= j; ++i) Long::load(v(i)).scaled(factor).store(v(i));
      product_.multiply_by(Lanes::from(Real::all(1) / factor));
    }
    const double scale = 1 / largest_part(h);
    const auto inverse = in_lanes(-conjugate(h * scale) / squared_modulus(h * scale) * scale);
    Long rest = Long::load(v(j));
    x_ = {(rest.rounded() * inverse).flushed(Range::negligible), Lanes::all(0)};
    rest.add_product(x_, in_lanes(h));
    x_.low = (rest.rounded() * inverse).flushed(Range::negligible);
    product_.multiply_by(in_lanes(Complex(-h)));
  }

  void finish() {
    product_.multiply_by(Long::load(v(0)).rounded());
    for (Index lane = 0; lane < std::min(count(), Simd::lanes); ++lane)
      strip_.determinants[lane].value = in_lane(product_, lane);
  }

  Lanes point_ = Lanes::all(0);
  Long x_{Lanes::all(1), Lanes::all(0)};
  ScaledProduct<Simd, Lanes> product_{Lanes::all(1), Real::all(0)};
  const PreciseStrip& strip_;
};

template <class Simd, class S>
void sweep_precisely(const Panel<S>& panel, const PreciseStrip& strip) {
  PreciseSweep<Simd, S>(strip).run(panel);
}

}  // namespace phsein::detail
