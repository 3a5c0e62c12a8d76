// Writing once what is done for the right vectors and for the left ones.
#pragma once

#include <array>

#include "phsein/eigenvectors.hpp"

namespace phsein::detail {

/// The single sides that a call asks for: right, left, or first right and then left.
inline std::span<const Side> each_of(Side side) {
  static constexpr std::array both{Side::right, Side::left};
  return std::span(both).subspan(side == Side::left ? 1 : 0, side == Side::both ? 2 : 1);
}

inline bool includes(Side side, Side one_side) { return side == Side::both || side == one_side; }

/// The systems that the vectors of one side solve.
inline Op op_of(Side one_side) { return one_side == Side::right ? Op::plain : Op::adjoint; }
inline Side side_of(Op op) { return op == Op::plain ? Side::right : Side::left; }
inline Op adjoint_of(Op op) { return op == Op::plain ? Op::adjoint : Op::plain; }

/// One value for each side.
template <class T>
struct BySide {
  T right = {};
  T left = {};

  T& operator[](Side one_side) { return one_side == Side::right ? right : left; }
  const T& operator[](Side one_side) const { return one_side == Side::right ? right : left; }
};

/// The reports of one side, from a Report that may be const.
template <class AnyReport>
auto& reports_of(AnyReport& report, Side one_side) {
  return one_side == Side::right ? report.right : report.left;
}

/// What messages call the vectors of one side.
inline const char* vectors_name(Side one_side) {
  return one_side == Side::right ? "the matrix of right vectors" : "the matrix of left vectors";
}

}  // namespace phsein::detail
