// Every BLACS and ScaLAPACK routine that the project calls. Trailing unnamed arguments are
// Fortran's hidden string lengths.
#pragma once

#include <mpi.h>

#include <cstddef>

extern "C" {
int Csys2blacs_handle(MPI_Comm comm);
MPI_Comm Cblacs2sys_handle(int handle);
void Cfree_blacs_system_handle(int handle);
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int cols);
void Cblacs_gridinfo(int context, int* rows, int* cols, int* row, int* col);
void Cblacs_gridexit(int context);

void pxerbla_(const int* context, const char* routine, const int* argument, std::size_t);
void pdgehrd_(const int* n, const int* ilo, const int* ihi, double* a, const int* ia, const int* ja,
              const int* desca, double* tau, double* work, const int* lwork, int* info);
void pdormhr_(const char* side, const char* trans, const int* m, const int* n, const int* ilo,
              const int* ihi, double* a, const int* ia, const int* ja, const int* desca,
              const double* tau, double* c, const int* ic, const int* jc, const int* descc,
              double* work, const int* lwork, int* info, std::size_t, std::size_t);
void pdlaqr0_(const int* wantt, const int* wantz, const int* n, const int* ilo, const int* ihi,
              double* h, const int* desch, double* wr, double* wi, const int* iloz, const int* ihiz,
              double* z, const int* descz, double* work, const int* lwork, int* iwork,
              const int* liwork, int* info, const int* reclevel);
}
