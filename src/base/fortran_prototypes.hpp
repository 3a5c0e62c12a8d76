// Every BLAS and LAPACK routine that the library calls. Trailing unnamed arguments are Fortran's
// hidden string lengths. Most code uses the typed calls of blas.hpp and lapack.hpp instead.
#pragma once

#include <cstddef>

#include "phsein/types.hpp"

namespace phsein::detail {

template <class S>
using GemmRoutine = void(const char* transa, const char* transb, const int* m, const int* n,
                         const int* k, const S* alpha, const S* a, const int* lda, const S* b,
                         const int* ldb, const S* beta, S* c, const int* ldc, std::size_t,
                         std::size_t);
template <class S>
using TrmmRoutine = void(const char* side, const char* uplo, const char* transa, const char* diag,
                         const int* m, const int* n, const S* alpha, const S* a, const int* lda,
                         S* b, const int* ldb, std::size_t, std::size_t, std::size_t, std::size_t);
template <class S>
using GehrdRoutine = void(const int* n, const int* ilo, const int* ihi, S* a, const int* lda,
                          S* tau, S* work, const int* lwork, int* info);
template <class S>
using UnmhrRoutine = void(const char* side, const char* trans, const int* m, const int* n,
                          const int* ilo, const int* ihi, S* a, const int* lda, const S* tau, S* c,
                          const int* ldc, S* work, const int* lwork, int* info, std::size_t,
                          std::size_t);
template <class S>
using LarfgRoutine = void(const int* n, S* alpha, S* x, const int* incx, S* tau);
template <class S>
using GemvRoutine = void(const char* trans, const int* m, const int* n, const S* alpha, const S* a,
                         const int* lda, const S* x, const int* incx, const S* beta, S* y,
                         const int* incy, std::size_t);

template <class S>
using GetrfRoutine = void(const int* m, const int* n, S* a, const int* lda, int* ipiv, int* info);
template <class S>
using GetrsRoutine = void(const char* trans, const int* n, const int* nrhs, const S* a,
                          const int* lda, const int* ipiv, S* b, const int* ldb, int* info,
                          std::size_t);

extern "C" {
GetrfRoutine<double> dgetrf_;
GetrfRoutine<Complex> zgetrf_;
GetrsRoutine<double> dgetrs_;
GetrsRoutine<Complex> zgetrs_;
GemvRoutine<double> dgemv_;
GemvRoutine<Complex> zgemv_;
LarfgRoutine<double> dlarfg_;
LarfgRoutine<Complex> zlarfg_;
GemmRoutine<double> dgemm_;
GemmRoutine<Complex> zgemm_;
TrmmRoutine<double> dtrmm_;
GehrdRoutine<double> dgehrd_;
GehrdRoutine<Complex> zgehrd_;
UnmhrRoutine<double> dormhr_;
UnmhrRoutine<Complex> zunmhr_;

void dlanv2_(double* a, double* b, double* c, double* d, double* rt1r, double* rt1i, double* rt2r,
             double* rt2i, double* cs, double* sn);
void dtrexc_(const char* compq, const int* n, double* t, const int* ldt, double* q, const int* ldq,
             int* ifst, int* ilst, double* work, int* info, std::size_t);
void ztrexc_(const char* compq, const int* n, Complex* t, const int* ldt, Complex* q,
             const int* ldq, const int* ifst, const int* ilst, int* info, std::size_t);
void xerbla_(const char* routine, const int* argument, std::size_t);
}

/// The routine that takes matrices of S, out of a real and a complex one.
template <class S, class RealRoutine, class ComplexRoutine>
constexpr auto* routine_for(RealRoutine* real, ComplexRoutine* complex) {
  if constexpr (std::is_same_v<S, Complex>) {
    return complex;
  } else {
    return real;
  }
}

}  // namespace phsein::detail
