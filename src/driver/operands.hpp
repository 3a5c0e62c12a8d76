// The caller's matrix A or pencil A - lambda B, and the powers of two that keep it in range.
#pragma once

#include "base/vector_ref.hpp"
#include "matrix/norms.hpp"

namespace phsein::detail {

/// The size of a matrix A, told in a way that cannot overflow.
struct MatrixSize {
  /// That of an empty matrix.
  MatrixSize() = default;
  /// Collective. Throws ErrorKind::non_finite_matrix if A holds a NaN or an infinity.
  template <class S>
  MatrixSize(const Communicator& comm, const DistributedMatrix<S>& a, int threads,
             const char* name = "A")
      : unit_exponent(-exponent_of(largest_entry(comm, a, name, Shape::full, threads))),
        unit_norms(column_norms(comm, a, unit_exponent, threads)) {}

  /// The power of two by which the working copy of A is scaled. A small matrix is raised to unit
  /// size. A large one is lowered only as far as it must be, since its small entries could
  /// underflow before balancing has raised them.
  Index working_exponent() const {
    return unit_exponent >= 0 ? unit_exponent
                              : std::min<Index>(unit_exponent + Range::roomy_exponent - 1, 0);
  }

  /// ||2^exponent A||_1.
  double norm(Index exponent = 0) const {
    return times_power_of_two(unit_norms.one, exponent - unit_exponent);
  }

  Index unit_exponent = 0;  ///< The largest entry of 2^unit_exponent A lies in [1, 2).
  ColumnNorms unit_norms;   ///< The norms of that matrix.
};

/// An eigenvalue of A as one of 2^exponent A. The result is finite even for a number that
/// is no eigenvalue, and it stands for a pair if and only if the value does.
template <class S>
Complex scaled_eigenvalue(Complex value, Index exponent) {
  const Complex product = times_power_of_two(value, exponent);
  const double least = is_pair<S>(value) ? Range::least_normal : 0;
  return {
      std::clamp(product.real(), -Range::summable, Range::summable),
      std::copysign(std::clamp(std::abs(product.imag()), least, Range::summable), value.imag())};
}

/// It does not own the entries.
template <class S>
struct Operands {
  DistributedMatrix<const S> a = {};
  MatrixSize a_size = {};
  bool is_pencil = false;
  DistributedMatrix<const S> b = {};
  MatrixSize b_size = {};
  Index value_offset = 0;  ///< The eigenvalues of A and B are 2^value_offset times the caller's.

  // Residuals are those of 2^a_exponent A and 2^b_exponent B, whose eigenvalues are
  // 2^value_exponent times the caller's. A zero matrix goes along with the other one.
  Index a_exponent() const {
    if (!is_pencil) return a_size.working_exponent();
    return (a_size.unit_norms.one > 0 ? a_size : b_size).unit_exponent;
  }
  Index b_exponent() const {
    if (!is_pencil) return 0;
    return (b_size.unit_norms.one > 0 ? b_size : a_size).unit_exponent;
  }
  Index value_exponent() const { return a_exponent() - b_exponent() + value_offset; }
  double a_norm() const { return a_size.norm(a_exponent()); }
  double b_norm() const { return is_pencil ? b_size.norm(b_exponent()) : 1; }
};

}  // namespace phsein::detail
