// The BLAS routine that we call. Trailing arguments are Fortran's hidden string lengths.
#pragma once

#include <cstddef>

extern "C" void dgemm_(const char* transa, const char* transb, const int* m, const int* n,
                       const int* k, const double* alpha, const double* a, const int* lda,
                       const double* b, const int* ldb, const double* beta, double* c,
                       const int* ldc, std::size_t, std::size_t);
