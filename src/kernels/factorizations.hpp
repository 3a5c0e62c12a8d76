// The factorizations that any thread may call, while its stage holds a SerialBlas.
//
// They go to LAPACK if the BLAS is held to one thread, and else run on our own products. Either way
// they allocate nothing, and store their factors as LAPACK does. All sizes must fit an int.
#pragma once

#include <span>

#include "base/lapack.hpp"
#include "kernels/products.hpp"

namespace phsein::detail {

/// The entries of `work` for a Hessenberg reduction of this order.
constexpr Index gehrd_work(Index n) {
  // LAPACK wants a panel of this width, and room for its triangular factors.
  constexpr Index panel = 32;
  constexpr Index triangle = Index{2} * 65 * 64;
  return n * panel + triangle;
}

/// Overwrites A with its Hessenberg form H = Q^H A Q. The reflectors that make up Q are left below
/// the subdiagonal, and their n - 1 factors in `tau`. If Z has rows, it is overwritten with Z Q.
/// Its first column is never touched, and `work` must suit its rows too.
template <class S>
void gehrd(MatrixView<S> a, CoupledRange coupled, S* tau, std::span<S> work, MatrixView<S> z = {});

/// P A = L U for an A that is not wider than tall, with partial pivoting. Returns false if a pivot
/// is zero.
template <class S>
bool getrf(MatrixView<S> a, int* pivots, const ProductTeam& team = {});

/// Overwrites B with the solutions of op(A) X = B.
template <class S>
void getrs(Op op, InputView<S> factors, const int* pivots, MatrixView<S> b);

// The same, but with no call of LAPACK that multiplies matrices.
template <class S>
void own_gehrd(MatrixView<S> a, CoupledRange coupled, S* tau, std::span<S> work, MatrixView<S> z);
template <class S>
bool own_getrf(MatrixView<S> a, int* pivots);
template <class S>
void own_getrs(Op op, InputView<S> factors, const int* pivots, MatrixView<S> b);

}  // namespace phsein::detail
