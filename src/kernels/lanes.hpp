// One number for each shift of a strip, real or complex, so that one template serves both.
#pragma once

#include "kernels/target.hpp"

namespace phsein::detail {

template <class Simd>
struct RealLanes {
  using Vector = typename Simd::Vector;
  using Real = RealLanes;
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

  RealLanes operator+(RealLanes b) const { return {value + b.value}; }
  RealLanes operator-(RealLanes b) const { return {value - b.value}; }
  RealLanes operator*(RealLanes b) const { return {value * b.value}; }
  RealLanes operator/(RealLanes b) const { return {value / b.value}; }
  RealLanes operator-() const { return {-value}; }
  RealLanes conj() const { return *this; }
  RealLanes squared_modulus() const { return {value * value}; }
  RealLanes sqrt() const { return {Simd::sqrt(value)}; }
  /// The largest magnitude among the parts.
  RealLanes magnitude() const {
    using Bits = typename Simd::Bits;
    return {reinterpret_cast<Vector>(reinterpret_cast<Bits>(value) & INT64_MAX)};
  }
  RealLanes max(RealLanes b) const { return {value > b.value ? value : b.value}; }
  /// This where a < b, and `otherwise` elsewhere.
  RealLanes if_less(RealLanes a, RealLanes b, RealLanes otherwise) const {
    return {a.value < b.value ? value : otherwise.value};
  }
  /// Zero where the magnitude is below `threshold`.
  RealLanes flushed(double threshold) const {
    return all(0).if_less(magnitude(), all(threshold), *this);
  }
  bool exceeds_anywhere(RealLanes b) const { return Simd::any_greater(value, b.value); }
};

template <class Simd>
struct ComplexLanes {
  using Real = RealLanes<Simd>;
  static constexpr Index columns = 2 * Simd::lanes;
  Real re;
  Real im;

  static ComplexLanes all(double scalar) { return from(Real::all(scalar)); }
  static ComplexLanes from(Real real) { return {real, Real::all(0)}; }
  static ComplexLanes load(const double* planes) {
    return {Real::load(planes), Real::load(planes + Simd::lanes)};
  }
  void store(double* planes) const {
    re.store(planes);
    im.store(planes + Simd::lanes);
  }

  ComplexLanes operator+(ComplexLanes b) const { return {re + b.re, im + b.im}; }
  ComplexLanes operator-(ComplexLanes b) const { return {re - b.re, im - b.im}; }
  ComplexLanes operator*(ComplexLanes b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  ComplexLanes operator*(Real b) const { return {re * b, im * b}; }
  ComplexLanes operator/(Real b) const { return {re / b, im / b}; }
  ComplexLanes operator-() const { return {-re, -im}; }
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

/// Calls visit(type, column) for each strip, where `type` is a std::type_identity of its lanes.
template <class Simd, class Visit>
void for_each_strip(const Batch& batch, Visit visit) {
  const Index real_width = batch.real_width;
  const Index width = batch.width;
  for (Index column = 0; column < real_width; column += Simd::lanes) {
    visit(std::type_identity<RealLanes<Simd>>{}, column);
  }
  for (Index column = real_width; column < width; column += 2 * Simd::lanes) {
    visit(std::type_identity<ComplexLanes<Simd>>{}, column);
  }
}

}  // namespace phsein::detail
