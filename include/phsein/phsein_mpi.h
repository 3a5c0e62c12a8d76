/* The calls of phsein/phsein.h across ranks. phsein/layout.hpp describes the layouts. */
#ifndef PHSEIN_PHSEIN_MPI_H
#define PHSEIN_PHSEIN_MPI_H

#include <mpi.h>

#include "phsein/phsein.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
  PHSEIN_REPLICATED = 0,
  PHSEIN_ON_RANK = 1,
  PHSEIN_BLOCK_ROWS = 2,
  PHSEIN_BLOCK_COLUMNS = 3,
  PHSEIN_BLOCK_CYCLIC = 4
};

typedef struct phsein_cyclic_axis {
  int64_t block;
  int processes;
  int coordinate; /* -1 outside the grid. */
  int first_owner;
  int64_t offset;
} phsein_cyclic_axis;

/* Fields that the layout does not use are ignored. */
typedef struct phsein_matrix {
  void* data;   /* This rank's part. An input is never written. */
  int64_t rows; /* Of the whole matrix. */
  int64_t cols;
  int64_t ld;
  int layout;
  int rank;            /* For PHSEIN_ON_RANK. */
  int64_t local_count; /* For PHSEIN_BLOCK_ROWS and PHSEIN_BLOCK_COLUMNS. */
  phsein_cyclic_axis row_axis;
  phsein_cyclic_axis col_axis;
} phsein_matrix;

/* As phsein_eig, with each matrix in any layout. Collective: the status, the values and the summary
 * are the same on every rank. The matrix of a side that is not asked for may be null. */
PHSEIN_EXPORT phsein_status phsein_eig_mpi(MPI_Comm comm, int flags, const char* selection,
                                           const phsein_matrix* a, const phsein_matrix* b,
                                           int64_t capacity, phsein_eigenvalue* values,
                                           const phsein_matrix* right, const phsein_matrix* left,
                                           phsein_eig_summary* summary,
                                           const phsein_options* options);
/* The same with a Fortran handle, which the Fortran module names phsein_eig_mpi. */
PHSEIN_EXPORT phsein_status phsein_eig_mpi_f(MPI_Fint comm, int flags, const char* selection,
                                             const phsein_matrix* a, const phsein_matrix* b,
                                             int64_t capacity, phsein_eigenvalue* values,
                                             const phsein_matrix* right, const phsein_matrix* left,
                                             phsein_eig_summary* summary,
                                             const phsein_options* options);

/* As phsein_eigenvectors, with each matrix in any layout. Collective: the status and the reports
 * are the same on every rank. The matrix of a side that is not asked for may be null. */
PHSEIN_EXPORT phsein_status phsein_eigenvectors_mpi(
    MPI_Comm comm, int flags, const phsein_matrix* h, int64_t count, const void* eigenvalues,
    const phsein_matrix* right, const phsein_matrix* left, phsein_vector_report* right_reports,
    phsein_vector_report* left_reports, const phsein_options* options);

/* As phsein_solve_shifted, with each matrix in any layout. Collective: the status, `exponents` and
 * `singular` are the same on every rank. */
PHSEIN_EXPORT phsein_status phsein_solve_shifted_mpi(MPI_Comm comm, int flags,
                                                     const phsein_matrix* h, int64_t count,
                                                     const void* shifts, const phsein_matrix* b,
                                                     const phsein_matrix* x, int64_t* exponents,
                                                     int* singular, const phsein_options* options);

#ifdef __cplusplus
}
#endif

#endif
