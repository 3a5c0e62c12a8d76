/* Calls in ScaLAPACK's style, for C and Fortran.
 *
 * Every argument is a pointer, and indices start at 1. Each call is collective over the grid of
 * its descriptors; on a process outside the grid it returns at once. Matrices may differ in
 * blocking, source process and offsets. Other arrays and INFO are replicated. An illegal argument
 * i, or entry j of descriptor i, is reported through PXERBLA, and gives INFO = -i or -(100 i + j)
 * on every process, with no output written. NaN, infinity and arguments that differ between
 * processes are illegal. */
#ifndef PHSEIN_SCALAPACK_H
#define PHSEIN_SCALAPACK_H

#include "phsein/export.h"

/* Values of INFO that name no argument. */
#define PHSEIN_INFO_OUT_OF_MEMORY (-9001)
#define PHSEIN_INFO_NO_CONVERGENCE (-9002) /* of the QR algorithm */
#define PHSEIN_INFO_FAILURE (-9003)        /* of MPI, or a size beyond ScaLAPACK's integers */

#ifdef __cplusplus
extern "C" {
#endif

/* DHSEIN for a block-cyclic H: selected left and right eigenvectors of an upper Hessenberg matrix.
 * H may be PDGEHRD's output as it stands. INFO > 0 counts the columns that failed and are zero. */
PHSEIN_EXPORT void pdhsein_(const char* side, const char* eigsrc, const char* initv, int* select,
                            const int* n, const double* h, const int* ih, const int* jh,
                            const int* desch, const double* wr, const double* wi, double* vl,
                            const int* ivl, const int* jvl, const int* descvl, double* vr,
                            const int* ivr, const int* jvr, const int* descvr, const int* mm,
                            int* m, int* ifaill, int* ifailr, int* info);

/* ZHSEIN for a block-cyclic H, with the conventions of PDHSEIN. H, W, VL and VR hold COMPLEX*16
 * numbers, such as C's double _Complex or C++'s std::complex<double>. Each selected eigenvalue
 * takes one column. */
PHSEIN_EXPORT void pzhsein_(const char* side, const char* eigsrc, const char* initv,
                            const int* select, const int* n, const void* h, const int* ih,
                            const int* jh, const int* desch, const void* w, void* vl,
                            const int* ivl, const int* jvl, const int* descvl, void* vr,
                            const int* ivr, const int* jvr, const int* descvr, const int* mm,
                            int* m, int* ifaill, int* ifailr, int* info);

/* The eigenvalues of an upper Hessenberg matrix, fit for EIGSRC = 'Q': a safe PDHSEQR. It takes
 * any grid and blocking, needs no workspace, and leaves H, reflectors and all, as it is. */
PHSEIN_EXPORT void phsein_pdhseqr_(const int* n, const double* h, const int* ih, const int* jh,
                                   const int* desch, double* wr, double* wi, int* info);

/* The same for a complex H, with COMPLEX*16 numbers in H and W. */
PHSEIN_EXPORT void phsein_pzhseqr_(const int* n, const void* h, const int* ih, const int* jh,
                                   const int* desch, void* w, int* info);

/* Selected eigenvalues and eigenvectors of a general matrix A, which is not written.
 *
 * side    'R', 'L' or 'B'.
 * balanc  'B' to balance, 'N' not to.
 * which   "AL" all, "LR" or "SR" the K with largest or smallest real part, "LM" or "SM" the K with
 *         largest or smallest modulus, "NE" the K nearest target[0] + i target[1].
 * mm      The room in wr, wi, ifaill, ifailr, VL and VR: N for "AL", else min(K + 1, N).
 * m       On exit K, or K + 1 rather than split a pair. wr and wi hold these eigenvalues, best
 *         first, and VL and VR their vectors as from DGEEV.
 * ifail   ifaill[j] and ifailr[j] are 1 if column j failed and is zero, and 0 otherwise. INFO > 0
 *         counts the failed columns. */
PHSEIN_EXPORT void phsein_pdgeev_(const char* side, const char* balanc, const char* which,
                                  const int* k, const double* target, const int* n, const double* a,
                                  const int* ia, const int* ja, const int* desca, double* wr,
                                  double* wi, double* vl, const int* ivl, const int* jvl,
                                  const int* descvl, double* vr, const int* ivr, const int* jvr,
                                  const int* descvr, const int* mm, int* m, int* ifaill,
                                  int* ifailr, int* info);

/* The same for a complex A, with COMPLEX*16 numbers in A, W, VL and VR. There are no pairs, so M is
 * min(K, N), and that is all the room that MM must give. */
PHSEIN_EXPORT void phsein_pzgeev_(const char* side, const char* balanc, const char* which,
                                  const int* k, const double* target, const int* n, const void* a,
                                  const int* ia, const int* ja, const int* desca, void* w, void* vl,
                                  const int* ivl, const int* jvl, const int* descvl, void* vr,
                                  const int* ivr, const int* jvr, const int* descvr, const int* mm,
                                  int* m, int* ifaill, int* ifailr, int* info);

#ifdef __cplusplus
}
#endif

#endif
