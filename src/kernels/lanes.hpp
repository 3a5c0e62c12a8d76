// One number for each shift of a strip, so that one template serves every kind of strip.
//
// A real H has strips of RealLanes and ComplexLanes, and a complex H has InterleavedLanes. In each
// type, `Real` holds a real number for each shift, and `Entry` a number of the same kind as the
// entries of H. `columns` is the width of a strip.
#pragma once

#include "kernels/target.hpp"

namespace phsein::detail {

template <class Simd>
struct RealLanes {
  using Vector = typename Simd::Vector;
  using Real = RealLanes;
  using Entry = RealLanes;
  static constexpr Index columns = Simd::lanes;
  Vector value;

  static RealLanes all(double scalar) { return {Simd::splat(scalar)}; }
  static RealLanes from(RealLanes real) { return real; }
  static RealLanes load(const double* plane) {
    Vector loaded;
    std::memcpy(&loaded, plane, sizeof loaded);
    return {loaded};
  }
  void store(double* plane) const {
    using Unaligned [[gnu::aligned(8)]] = Vector;
    *reinterpret_cast<Unaligned*>(plane) = value;
  }
  static RealLanes from_registers(const Real* planes) { return *planes; }
  void to_registers(Real* planes) const { *planes = *this; }

  RealLanes operator+(RealLanes b) const { return {value + b.value}; }
  RealLanes operator-(RealLanes b) const { return {value - b.value}; }
  RealLanes operator*(RealLanes b) const { return {value * b.value}; }
  RealLanes operator/(RealLanes b) const { return {value / b.value}; }
  RealLanes operator-() const { return {-value}; }
  /// This minus a b, in a form that takes only fused multiply-adds.
  RealLanes minus(RealLanes a, RealLanes b) const { return *this - a * b; }
  RealLanes conj() const { return *this; }
  RealLanes squared_modulus() const { return {value * value}; }
  RealLanes sqrt() const { return {Simd::sqrt(value)}; }
  /// The largest magnitude among the parts.
  RealLanes magnitude() const {
    using Bits = typename Simd::Bits;
    return {reinterpret_cast<Vector>(reinterpret_cast<Bits>(value) & INT64_MAX)};
  }
  RealLanes max(RealLanes b) const { return {value > b.value ? value : b.value}; }
  RealLanes min(RealLanes b) const { return {value < b.value ? value : b.value}; }
  /// Keeps the lanes where a < b, and takes the others from `otherwise`.
  RealLanes if_less(RealLanes a, RealLanes b, RealLanes otherwise) const {
    return {a.value < b.value ? value : otherwise.value};
  }
  /// Clears the parts whose magnitude is below `threshold`.
  RealLanes flushed(double threshold) const {
    return all(0).if_less(magnitude(), all(threshold), *this);
  }
  RealLanes swapped_pairs() const { return {Simd::swap_pairs(value)}; }
  bool exceeds_anywhere(RealLanes b) const { return Simd::any_greater(value, b.value); }
};

/// The real parts fill one register, and the imaginary parts the next.
template <class Simd>
struct ComplexLanes {
  using Real = RealLanes<Simd>;
  using Entry = Real;
  static constexpr Index columns = 2 * Simd::lanes;
  Real re;
  Real im;

  static ComplexLanes all(double scalar) { return from(Real::all(scalar)); }
  static ComplexLanes all(Complex z) { return {Real::all(z.real()), Real::all(z.imag())}; }
  static ComplexLanes from(Real real) { return {real, Real::all(0)}; }
  static ComplexLanes load(const double* planes) {
    return {Real::load(planes), Real::load(planes + Simd::lanes)};
  }
  void store(double* planes) const {
    re.store(planes);
    im.store(planes + Simd::lanes);
  }
  static ComplexLanes from_registers(const Real* planes) { return {planes[0], planes[1]}; }
  void to_registers(Real* planes) const {
    planes[0] = re;
    planes[1] = im;
  }
  Complex in_lane(Index lane) const { return {re.value[lane], im.value[lane]}; }

  ComplexLanes operator+(ComplexLanes b) const { return {re + b.re, im + b.im}; }
  ComplexLanes operator-(ComplexLanes b) const { return {re - b.re, im - b.im}; }
  ComplexLanes operator*(ComplexLanes b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  ComplexLanes operator*(Real b) const { return {re * b, im * b}; }
  ComplexLanes operator/(Real b) const { return {re / b, im / b}; }
  ComplexLanes operator-() const { return {-re, -im}; }
  ComplexLanes minus(ComplexLanes a, ComplexLanes b) const {
    return {re - a.re * b.re + a.im * b.im, im - a.re * b.im - a.im * b.re};
  }
  ComplexLanes conj() const { return {re, -im}; }
  Real squared_modulus() const { return re * re + im * im; }
  Real magnitude() const { return re.magnitude().max(im.magnitude()); }
  ComplexLanes if_less(Real a, Real b, ComplexLanes otherwise) const {
    return {re.if_less(a, b, otherwise.re), im.if_less(a, b, otherwise.im)};
  }
  ComplexLanes flushed(double threshold) const {
    return {re.flushed(threshold), im.flushed(threshold)};
  }
};

/// One register of complex numbers, each with its parts side by side as ZGEMM wants them. A `Real`
/// that goes with it holds each of its numbers twice.
template <class Simd>
struct InterleavedLanes {
  using Real = RealLanes<Simd>;
  using Entry = InterleavedLanes;
  static constexpr Index columns = Simd::lanes;
  Real parts;

  static InterleavedLanes all(Complex scalar) {
    return {{Simd::pairs(scalar.real(), scalar.imag())}};
  }
  static InterleavedLanes from(InterleavedLanes entry) { return entry; }
  static InterleavedLanes load(const double* pairs) { return {Real::load(pairs)}; }
  void store(double* pairs) const { parts.store(pairs); }
  static InterleavedLanes from_registers(const Real* planes) { return {*planes}; }
  void to_registers(Real* planes) const { *planes = parts; }

  InterleavedLanes operator+(InterleavedLanes b) const { return {parts + b.parts}; }
  InterleavedLanes operator-(InterleavedLanes b) const { return {parts - b.parts}; }
  /// In a loop, the factor that does not change should come first: it takes more preparing.
  InterleavedLanes operator*(InterleavedLanes b) const {
    const Real re{Simd::spread_even(parts.value)};
    const Real im{Simd::spread_odd(parts.value)};
    return {re * b.parts + im * Real{Simd::pairs(-1, 1)} * b.parts.swapped_pairs()};
  }
  InterleavedLanes operator*(Real b) const { return {parts * b}; }
  InterleavedLanes operator/(Real b) const { return {parts / b}; }
  InterleavedLanes operator-() const { return {-parts}; }
  InterleavedLanes minus(InterleavedLanes a, InterleavedLanes b) const {
    const Real re{Simd::spread_even(a.parts.value)};
    const Real im{Simd::spread_odd(a.parts.value)};
    return {parts - re * b.parts - im * Real{Simd::pairs(-1, 1)} * b.parts.swapped_pairs()};
  }
  InterleavedLanes conj() const { return {parts * Real{Simd::pairs(1, -1)}}; }
  InterleavedLanes times_i() const { return {parts.swapped_pairs() * Real{Simd::pairs(-1, 1)}}; }
  /// Both halves of a pair get the very same sum, whichever operations the compiler fuses.
  Real squared_modulus() const {
    const Real re{Simd::spread_even(parts.value)};
    const Real im{Simd::spread_odd(parts.value)};
    return re * re + im * im;
  }
  Real magnitude() const { return parts.magnitude().max(parts.magnitude().swapped_pairs()); }
  InterleavedLanes if_less(Real a, Real b, InterleavedLanes otherwise) const {
    return {parts.if_less(a, b, otherwise.parts)};
  }
  InterleavedLanes flushed(double threshold) const { return {parts.flushed(threshold)}; }
};

/// Calls visit(type, column) for each strip of a batch that sweeps a matrix of S. `type` is a
/// std::type_identity of the strip's lanes.
template <class Simd, class S, class Visit>
void for_each_strip(const Batch& batch, Visit visit) {
  const Index real_width = batch.real_width;
  const Index width = batch.width;
  if constexpr (is_complex<S>) {
    for (Index column = 0; column < width; column += Simd::lanes) {
      visit(std::type_identity<InterleavedLanes<Simd>>{}, column);
    }
  } else {
    for (Index column = 0; column < real_width; column += Simd::lanes) {
      visit(std::type_identity<RealLanes<Simd>>{}, column);
    }
    for (Index column = real_width; column < width; column += 2 * Simd::lanes) {
      visit(std::type_identity<ComplexLanes<Simd>>{}, column);
    }
  }
}

}  // namespace phsein::detail
