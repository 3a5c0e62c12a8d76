// Argument checks that several calls share. Each throws ErrorKind::invalid_argument.
#pragma once

#include <span>

#include "base/errors.hpp"
#include "base/powers_of_two.hpp"

namespace phsein::detail {

void check_options(const Options& options);

/// The rows x cols matrix called `name` must have `wanted_rows` rows and at least `least_cols`
/// columns.
void check_shape(Index rows, Index cols, Index wanted_rows, Index least_cols, const char* name);
void check_square(Index rows, Index cols, const char* name);
/// The rows x cols entries that this rank holds must be there.
void check_storage(const void* data, Index ld, Index rows, Index cols, const char* name);

template <class T>
void check_matrix(MatrixView<T> view, Index wanted_rows, Index least_cols, const char* name) {
  check_shape(view.rows, view.cols, wanted_rows, least_cols, name);
  check_storage(view.data, view.ld, view.rows, least_cols, name);
}

template <class S>
void check_hessenberg(MatrixView<const S> h) {
  check_square(h.rows, h.cols, "H");
  check_storage(h.data, h.ld, h.rows, h.cols, "H");
}

template <class T>
void check_finite(std::span<const T> values, const char* name) {
  if (!std::all_of(values.begin(), values.end(), [](T value) { return is_finite(value); })) {
    reject(std::string("NaN or infinity in ") + name);
  }
}

/// Whether a norm can have this weight. A subnormal one could be flushed to zero.
inline bool is_weight(double weight) { return is_finite(weight) && weight >= Range::least_normal; }

/// Checks the first `cols` columns.
template <class T>
void check_finite(MatrixView<T> view, Index cols, const char* name) {
  if (view.rows == 0) return;
  for (Index j = 0; j < cols; ++j) {
    check_finite(std::span<const T>(view.column(j), static_cast<std::size_t>(view.rows)), name);
  }
}

}  // namespace phsein::detail
