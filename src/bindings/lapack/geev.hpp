// LAPACK's DGEEV and ZGEEV on our driver, with the next LAPACK for the calls that we decline.
#pragma once

#include <functional>

#include "base/vector_ref.hpp"
#include "bindings/lapack/conventions.hpp"
#include "iteration/sides.hpp"

namespace phsein::detail {

/// The arguments of xGEEV. The matrices are N x N.
template <class S>
struct GeevCall {
  BySide<const char*> jobs;
  MatrixView<const S> a;
  VectorRef<double> values;
  BySide<MatrixView<S>> vectors;
  S* work;
  Index lwork;
};

template <class S>
bool wants(const GeevCall<S>& call, Side one_side) {
  return is_letter(call.jobs[one_side], 'V');
}

template <class S>
bool wants_vectors(const GeevCall<S>& call) {
  return wants(call, Side::left) || wants(call, Side::right);
}

/// The routine that ours hides.
struct NextGeev {
  const char* symbol;
  /// It is null if the process has no other, as with a static LAPACK.
  const void* address;
  /// Makes the same call with this LWORK, and returns INFO.
  std::function<Index(Index)> call;
};

/// Returns INFO.
template <class S>
Index geev(const GeevCall<S>& call, const NextGeev& next) noexcept;

}  // namespace phsein::detail
