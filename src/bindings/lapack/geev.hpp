// LAPACK's DGEEV and ZGEEV on our driver, with the next LAPACK for the calls that we decline.
#pragma once

#include <functional>

#include "base/vector_ref.hpp"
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
  int lwork;
};

/// The same call of the next LAPACK, with this LWORK. It returns INFO.
using NextGeev = std::function<int(int)>;

/// Returns INFO. `next` is empty if the process has no other xGEEV, as with a static LAPACK.
template <class S>
int geev(const GeevCall<S>& call, const NextGeev& next) noexcept;

}  // namespace phsein::detail
