/* Eigenproblems and shifted systems from C, on one process. The full contracts are in
 * phsein/eig.hpp, phsein/eigenvectors.hpp and phsein/shifted.hpp.
 *
 * Matrices are column-major. A complex number is two doubles, its real part first, and leading
 * dimensions count whole numbers. */
#ifndef PHSEIN_PHSEIN_H
#define PHSEIN_PHSEIN_H

#include <stddef.h>
#include <stdint.h>

#include "phsein/export.h"
#include "phsein/flags.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum phsein_status {
  PHSEIN_SUCCESS = 0,
  PHSEIN_INVALID_ARGUMENT = 1,
  PHSEIN_NON_FINITE_MATRIX = 2,
  PHSEIN_OUT_OF_MEMORY = 3,
  PHSEIN_FAILURE = 4,
  PHSEIN_VECTOR_FAILED = 5 /* Some eigenvector did not converge, and is zero. The others hold. */
} phsein_status;

/* Combine these with |. */
enum {
  PHSEIN_COMPLEX_H = 4, /* The matrices are complex, and so are all vectors and shifts. */
  /* For shifted systems: */
  PHSEIN_COMPLEX = 1, /* The shifts, b and x are complex. */
  PHSEIN_ADJOINT = 2, /* Solve with (H - shift I)^H. */
  /* For eigenvectors, which need one or both of the first two: */
  PHSEIN_RIGHT = 8,
  PHSEIN_LEFT = 16,
  PHSEIN_USER_STARTS = 32,       /* On entry the output columns hold the start vectors. */
  PHSEIN_LARGEST_COMPONENT = 64, /* Normalise as xHSEIN does, not to unit 2-norm. */
  PHSEIN_NO_EIGENSPACES = 128,   /* Do not make the vectors of a repeated eigenvalue orthonormal. */
  PHSEIN_SECOND_SOLVE = 256,     /* Solve twice, which is more accurate on a stiff matrix. */
  /* For phsein_eig, which also takes PHSEIN_RIGHT, PHSEIN_LEFT and PHSEIN_NO_EIGENSPACES: */
  PHSEIN_EIG_POLISH = 512, /* Take simple eigenpairs to nearly every digit. */
  PHSEIN_EIG_DUAL = 1024,  /* With both sides, scale the left vectors so that Y^H X = I. */
  PHSEIN_EIG_NO_BALANCE = 2048,
  PHSEIN_EIG_QR = 4096 /* Find the eigenvalues by the QR algorithm alone. */
};

enum { PHSEIN_SWEEP_AUTOMATIC = 0, PHSEIN_SWEEP_STREAMED = 1, PHSEIN_SWEEP_STATIONARY = 2 };

/* As phsein::Cluster. `first` counts from 0, and is -1 for an eigenvalue that is alone. */
typedef struct phsein_cluster {
  int64_t first;
  int64_t size;
  int defective;
  int has_close_neighbour;
} phsein_cluster;

/* As phsein::Options. Start from PHSEIN_OPTIONS_INIT; a null pointer gives the defaults. */
typedef struct phsein_options {
  size_t struct_size; /* Lets later versions add fields. */
  int64_t tile;
  int64_t batch;
  int threads;
  size_t workspace_limit;
  size_t replication_allowance; /* Ignored. */
  /* These two are as in phsein::EigenvectorOptions. */
  const int64_t* positions; /* Null, or one for each eigenvalue. */
  double target_residual;
  int sweep;                /* One of PHSEIN_SWEEP_*. */
  phsein_cluster* clusters; /* Null, or receives an entry for each eigenvalue. */
} phsein_options;

#define PHSEIN_OPTIONS_INIT \
  { sizeof(phsein_options), 0, 0, 0, 0, 0, NULL, 0, 0, NULL }

/* Why this thread's last failed call failed. */
PHSEIN_EXPORT const char* phsein_last_error(void);

/* As phsein::Route. */
enum {
  PHSEIN_ROUTE_NONE = 0,
  PHSEIN_ROUTE_INVERSE_ITERATION = 1,
  PHSEIN_ROUTE_COMPLEMENT = 2,
  PHSEIN_ROUTE_DIAGONAL_BLOCKS = 3,
  PHSEIN_ROUTE_ORTHONORMALIZATION = 4,
  PHSEIN_ROUTE_SUBSPACE_ITERATION = 5,
  PHSEIN_ROUTE_NEWTON = 6,
  PHSEIN_ROUTE_BIORTHOGONALIZATION = 7
};

/* One selected eigenvalue, as in phsein::EigResult. */
typedef struct phsein_eigenvalue {
  double re;
  double im;
  double residual;         /* The larger one of the sides. */
  double condition_number; /* This and the next need both sides, and are 0 otherwise. */
  double error_estimate;
  int64_t cluster; /* The index of its cluster's first value, from 0, or -1. */
  int flags;       /* The bits of phsein/flags.h. They need a side. */
  int right_route;
  int left_route;
} phsein_eigenvalue;

typedef struct phsein_eig_summary {
  int64_t count;    /* Of the selected eigenvalues. */
  int64_t infinite; /* The infinite eigenvalues of a pencil, which are never selected. */
  int second_reduction;
  int secular; /* Whether the secular method found eigenvalues, and not QR alone. */
} phsein_eig_summary;

/* Selected eigenvalues of A x = lambda B x, with the vectors of the sides that the flags name, if
 * any. A null b is the identity. The selection is a text such as "all", "rightmost:4" or
 * "disc:1+2i:0.5", as for the command's --select.
 *
 * `values` has `capacity` entries, and the vectors have that many columns. For a real matrix a pair
 * stays whole, so K values need a capacity of min(K + 1, n), and the pair's two columns hold the
 * real and the imaginary part of its first member's vector. If the capacity is too small, the call
 * writes only the one it needs, to summary->count, and returns PHSEIN_INVALID_ARGUMENT.
 *
 * Of the options, `positions`, `target_residual` and `clusters` are ignored. */
PHSEIN_EXPORT phsein_status phsein_eig(int flags, const char* selection, int64_t n, const void* a,
                                       int64_t lda, const void* b, int64_t ldb, int64_t capacity,
                                       phsein_eigenvalue* values, void* right, int64_t ld_right,
                                       void* left, int64_t ld_left, phsein_eig_summary* summary,
                                       const phsein_options* options);

typedef struct phsein_vector_report {
  int converged;
  int solves;
  double residual;
} phsein_vector_report;

/* Computes a vector for each of `count` eigenvalues, which are always complex numbers. For a real H
 * the vector of an eigenvalue that is not real takes two real columns: its real part, and then its
 * imaginary part. The arguments of a side that is not asked for are ignored, and the arrays of
 * `count` reports may be null. */
PHSEIN_EXPORT phsein_status phsein_eigenvectors(int flags, int64_t n, const void* h, int64_t ldh,
                                                int64_t count, const void* eigenvalues, void* right,
                                                int64_t ld_right, void* left, int64_t ld_left,
                                                phsein_vector_report* right_reports,
                                                phsein_vector_report* left_reports,
                                                const phsein_options* options);

/* Solves op(H - shifts[l] I) x_l = 2^exponents[l] b_l for l < count. b has `count` columns, or one
 * for all. singular[l] is 1 where a pivot was zero; that array may be null. A complex H is
 * passed as a pointer to its first real part. */
PHSEIN_EXPORT phsein_status phsein_solve_shifted(int flags, int64_t n, const double* h, int64_t ldh,
                                                 int64_t count, const void* shifts, const void* b,
                                                 int64_t ldb, int64_t b_cols, void* x, int64_t ldx,
                                                 int64_t* exponents, int* singular,
                                                 const phsein_options* options);

/* The two-phase form. H must stay alive and unchanged until the factorization is destroyed. */
typedef struct phsein_factorization phsein_factorization;

PHSEIN_EXPORT phsein_status phsein_factorization_bytes(int flags, int64_t n, int64_t count,
                                                       const phsein_options* options,
                                                       size_t* bytes);
PHSEIN_EXPORT phsein_status phsein_factorize(int flags, int64_t n, const double* h, int64_t ldh,
                                             int64_t count, const void* shifts,
                                             const phsein_options* options,
                                             phsein_factorization** factorization);
PHSEIN_EXPORT phsein_status phsein_factorization_solve(phsein_factorization* factorization,
                                                       const void* b, int64_t ldb, int64_t b_cols,
                                                       void* x, int64_t ldx, int64_t* exponents,
                                                       int* singular);
PHSEIN_EXPORT void phsein_factorization_destroy(phsein_factorization* factorization);

#ifdef __cplusplus
}
#endif

#endif
