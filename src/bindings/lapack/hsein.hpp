// LAPACK's DHSEIN and ZHSEIN on our solver.
#pragma once

#include "bindings/lapack/conventions.hpp"
#include "iteration/sides.hpp"

namespace phsein::detail {

/// The arguments of xHSEIN. The matrices of vectors are N x MM.
template <class S>
struct HseinCall {
  HseinFlags flags;
  HseinEigenvalues<S> eigenvalues;
  MatrixView<const S> h;
  BySide<MatrixView<S>> vectors;
  BySide<int*> ifail;
  S* work;
};

/// Sets M and returns INFO. It has a name of its own, so that a program can call it beside
/// LAPACK's.
template <class S>
int hsein(const HseinCall<S>& call, int& m) noexcept;

}  // namespace phsein::detail
