// The caller's matrix A, or the pencil A - lambda B.
#pragma once

#include "driver/scaling.hpp"

namespace phsein::detail {

/// It does not own the entries.
template <class S>
struct Operands {
  DistributedMatrix<const S> a = {};
  MatrixSize a_size = {};
  bool is_pencil = false;
  DistributedMatrix<const S> b = {};
  MatrixSize b_size = {};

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
  Index value_exponent() const { return a_exponent() - b_exponent(); }
};

}  // namespace phsein::detail
