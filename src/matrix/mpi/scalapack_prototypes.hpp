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
}
