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

using PgetrfRoutine = void(const int* m, const int* n, void* a, const int* ia, const int* ja,
                           const int* desca, int* ipiv, int* info);
using PgetrsRoutine = void(const char* trans, const int* n, const int* nrhs, const void* a,
                           const int* ia, const int* ja, const int* desca, const int* ipiv, void* b,
                           const int* ib, const int* jb, const int* descb, int* info, std::size_t);
PgetrfRoutine pdgetrf_;
PgetrfRoutine pzgetrf_;
PgetrsRoutine pdgetrs_;
PgetrsRoutine pzgetrs_;

void pxerbla_(const int* context, const char* routine, const int* argument, std::size_t);
}
