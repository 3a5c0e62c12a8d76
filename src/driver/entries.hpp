// Whole-matrix passes of the driver. All are collective, and take any layout.
#pragma once

#include "distributed/distribution.hpp"

namespace phsein::detail {

/// Throws ErrorKind::non_finite_matrix, naming the matrix, if it holds a NaN or an infinity.
double largest_entry(const Communicator& comm, const Spread<const double>& a, const char* name);

/// Multiplies by 2^exponent. The result must be in range.
void scale_entries(const Spread<double>& a, Index exponent);

/// Scales the largest entry into [1, 2), and returns the exponent that it scaled by.
Index scale_to_unit_size(const Communicator& comm, const Spread<double>& a, const char* name);

struct ColumnNorms {
  double one = 0;  ///< The largest 1-norm of a column, which is ||A||_1.
  double two = 0;  ///< The largest 2-norm of a column, a lower bound for ||A||_2.
};

/// Of 2^exponent A, whose entries must be of moderate size.
ColumnNorms column_norms(const Communicator& comm, const Spread<const double>& a, Index exponent);

/// A zero array on every rank.
std::vector<double> agreed_zeros(const Communicator& comm, Index size);

}  // namespace phsein::detail
