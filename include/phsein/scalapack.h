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
#include "phsein/flags.h"

/* Values of INFO that name no argument. */
#define PHSEIN_INFO_OUT_OF_MEMORY (-9001)
#define PHSEIN_INFO_NO_CONVERGENCE (-9002)  /* of the QR algorithm, or a refused swap */
#define PHSEIN_INFO_FAILURE (-9003)         /* of MPI, or a size beyond ScaLAPACK's integers */
#define PHSEIN_INFO_SINGULAR_PENCIL (-9004) /* A - lambda B is singular for every lambda */

/* Add these up for the argument OPTIONS. */
#define PHSEIN_POLISH 1 /* Take simple eigenpairs to nearly every digit. */
#define PHSEIN_DUAL 2   /* With both sides, scale the left vectors so that Y^H X = I. */
/* The calls for a Schur form take 0 or one of these, which forces that route. */
#define PHSEIN_BY_VECTORS 4
#define PHSEIN_BY_QR 8

#ifdef __cplusplus
extern "C" {
#endif

/* DHSEIN for a block-cyclic H: selected left and right eigenvectors of an upper Hessenberg matrix.
 * H may be PDGEHRD's output as it stands. INFO > 0 counts the columns that failed and are zero.
 * INITV may also be 'T', which is 'N' with two solves, and is more accurate on a stiff matrix. */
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
 *         largest or smallest modulus, "LI" or "SI" those by imaginary part, "NE" the K nearest
 *         z = target[0] + i target[1]. "DI" all in the disc around z with the radius target[2],
 *         "BO" all in the box from z to target[2] + i target[3], whose corners may be infinite.
 * mm      The room in wr, wi, ifaill, ifailr, VL and VR: N for "AL", else min(K + 1, N). For "DI"
 *         and "BO" it may be any number. If that proves illegal, M tells how much is needed.
 *         MM = -1 is a query: M gets the room that is needed, INFO is 0, and the arrays and
 *         descriptors of the outputs are not read or written. For a region that takes the whole
 *         reduction, so rather ask a handle from PHSEIN_PDREDUCE.
 * m       On exit K, or K + 1 rather than split a pair. wr and wi hold these eigenvalues, best
 *         first, and VL and VR their vectors as from DGEEV.
 * ifail   ifaill[j] and ifailr[j] are 1 if column j failed and is zero, and 0 otherwise.
 * info    If positive, the number of columns that failed. */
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

/* PHSEIN_PDGEEV with three more arguments.
 *
 * options  0, or a sum of PHSEIN_POLISH and PHSEIN_DUAL.
 * errors   With SIDE = 'B', an estimate of each eigenvalue's absolute error. It is infinite where
 *          a vector failed. With one side this array is not touched.
 * flags    For each eigenvalue 0, or a sum of the bits above. Both arrays need MM entries. */
PHSEIN_EXPORT void phsein_pdgeevx_(const char* side, const char* balanc, const char* which,
                                   const int* k, const double* target, const int* n,
                                   const double* a, const int* ia, const int* ja, const int* desca,
                                   double* wr, double* wi, double* vl, const int* ivl,
                                   const int* jvl, const int* descvl, double* vr, const int* ivr,
                                   const int* jvr, const int* descvr, const int* mm, int* m,
                                   int* ifaill, int* ifailr, const int* options, double* errors,
                                   int* flags, int* info);

PHSEIN_EXPORT void phsein_pzgeevx_(const char* side, const char* balanc, const char* which,
                                   const int* k, const double* target, const int* n, const void* a,
                                   const int* ia, const int* ja, const int* desca, void* w,
                                   void* vl, const int* ivl, const int* jvl, const int* descvl,
                                   void* vr, const int* ivr, const int* jvr, const int* descvr,
                                   const int* mm, int* m, int* ifaill, int* ifailr,
                                   const int* options, double* errors, int* flags, int* info);

/* PHSEIN_PDGEEVX for the generalized problem A x = lambda B x. Neither matrix is written, and
 * either may be singular. Only finite eigenvalues are selected, so M may be less than K, and `ninf`
 * gets the number of the others. Dual vectors have Y^H B X = I. No other thread may be in BLACS
 * meanwhile. */
PHSEIN_EXPORT void phsein_pdggev_(const char* side, const char* balanc, const char* which,
                                  const int* k, const double* target, const int* n, const double* a,
                                  const int* ia, const int* ja, const int* desca, const double* b,
                                  const int* ib, const int* jb, const int* descb, double* wr,
                                  double* wi, double* vl, const int* ivl, const int* jvl,
                                  const int* descvl, double* vr, const int* ivr, const int* jvr,
                                  const int* descvr, const int* mm, int* m, int* ifaill,
                                  int* ifailr, const int* options, double* errors, int* flags,
                                  int* ninf, int* info);

PHSEIN_EXPORT void phsein_pzggev_(const char* side, const char* balanc, const char* which,
                                  const int* k, const double* target, const int* n, const void* a,
                                  const int* ia, const int* ja, const int* desca, const void* b,
                                  const int* ib, const int* jb, const int* descb, void* w, void* vl,
                                  const int* ivl, const int* jvl, const int* descvl, void* vr,
                                  const int* ivr, const int* jvr, const int* descvr, const int* mm,
                                  int* m, int* ifaill, int* ifailr, const int* options,
                                  double* errors, int* flags, int* ninf, int* info);

/* The invariant subspace of selected eigenvalues of A, which is not written: A Z = Z T, or
 * Z^H A = T Z^H if SIDE = 'L'. The arguments are as in PHSEIN_PDGEEVX, except:
 *
 * side   'R' or 'L'.
 * t      M x M and quasi-triangular, as from DGEES. It needs room for MM x MM.
 * z      N x M, with orthonormal columns. It needs room for N x MM.
 * flags  For each eigenvalue 0, or a sum of PHSEIN_CUT_CLUSTER and PHSEIN_ILL_CONDITIONED.
 * info   If positive, so many eigenvalues are cut from their clusters. T and Z are then set, but
 *        the subspace is an arbitrary one of many. */
PHSEIN_EXPORT void phsein_pdgees_(const char* side, const char* balanc, const char* which,
                                  const int* k, const double* target, const int* n, const double* a,
                                  const int* ia, const int* ja, const int* desca, double* wr,
                                  double* wi, double* t, const int* it, const int* jt,
                                  const int* desct, double* z, const int* iz, const int* jz,
                                  const int* descz, const int* mm, int* m, const int* options,
                                  int* flags, int* info);

PHSEIN_EXPORT void phsein_pzgees_(const char* side, const char* balanc, const char* which,
                                  const int* k, const double* target, const int* n, const void* a,
                                  const int* ia, const int* ja, const int* desca, void* w, void* t,
                                  const int* it, const int* jt, const int* desct, void* z,
                                  const int* iz, const int* jz, const int* descz, const int* mm,
                                  int* m, const int* options, int* flags, int* info);

/* Reduces A once, for any number of questions. wr and wi get all N eigenvalues, with each pair
 * together. `handle` is two integers. What it stands for has its own copy of A, takes 2 N^2 numbers
 * on the whole grid, and lasts until PHSEIN_FREE_REDUCTION. The grid must last as long. */
PHSEIN_EXPORT void phsein_pdreduce_(const char* balanc, const int* n, const double* a,
                                    const int* ia, const int* ja, const int* desca, double* wr,
                                    double* wi, int* handle, int* info);

PHSEIN_EXPORT void phsein_pzreduce_(const char* balanc, const int* n, const void* a, const int* ia,
                                    const int* ja, const int* desca, void* w, int* handle,
                                    int* info);

/* The same for a pencil, which takes 4 N^2 numbers. wr and wi get its N - ninf finite eigenvalues.
 * The next calls take this handle too, and B then stands where they have the identity. */
PHSEIN_EXPORT void phsein_pdgreduce_(const char* balanc, const int* n, const double* a,
                                     const int* ia, const int* ja, const int* desca,
                                     const double* b, const int* ib, const int* jb,
                                     const int* descb, double* wr, double* wi, int* ninf,
                                     int* handle, int* info);

PHSEIN_EXPORT void phsein_pzgreduce_(const char* balanc, const int* n, const void* a, const int* ia,
                                     const int* ja, const int* desca, const void* b, const int* ib,
                                     const int* jb, const int* descb, void* w, int* ninf,
                                     int* handle, int* info);

/* PHSEIN_PDGEEVX for a reduced matrix. WHICH may also be "SE", with any MM as for "DI". SELECT then
 * has a LOGICAL for each eigenvalue that PHSEIN_PDREDUCE gave, and is otherwise not read. */
PHSEIN_EXPORT void phsein_pdreig_(const int* handle, const char* side, const char* which,
                                  const int* k, const double* target, const int* select, double* wr,
                                  double* wi, double* vl, const int* ivl, const int* jvl,
                                  const int* descvl, double* vr, const int* ivr, const int* jvr,
                                  const int* descvr, const int* mm, int* m, int* ifaill,
                                  int* ifailr, const int* options, double* errors, int* flags,
                                  int* info);

PHSEIN_EXPORT void phsein_pzreig_(const int* handle, const char* side, const char* which,
                                  const int* k, const double* target, const int* select, void* w,
                                  void* vl, const int* ivl, const int* jvl, const int* descvl,
                                  void* vr, const int* ivr, const int* jvr, const int* descvr,
                                  const int* mm, int* m, int* ifaill, int* ifailr,
                                  const int* options, double* errors, int* flags, int* info);

/* PHSEIN_PDGEES for a reduced matrix, with WHICH and SELECT as in PHSEIN_PDREIG. The handle of a
 * pencil is illegal. */
PHSEIN_EXPORT void phsein_pdrschur_(const int* handle, const char* side, const char* which,
                                    const int* k, const double* target, const int* select,
                                    double* wr, double* wi, double* t, const int* it, const int* jt,
                                    const int* desct, double* z, const int* iz, const int* jz,
                                    const int* descz, const int* mm, int* m, const int* options,
                                    int* flags, int* info);

PHSEIN_EXPORT void phsein_pzrschur_(const int* handle, const char* side, const char* which,
                                    const int* k, const double* target, const int* select, void* w,
                                    void* t, const int* it, const int* jt, const int* desct,
                                    void* z, const int* iz, const int* jz, const int* descz,
                                    const int* mm, int* m, const int* options, int* flags,
                                    int* info);

/* Solves (A - shifts[j] I) x_j = 2^exponents[j] b_j for a reduced matrix, real or complex.
 *
 * trans      'N', or 'C' for the conjugate transpose of A - shifts[j] I.
 * shifts     These, B and X are COMPLEX*16.
 * nrhs       The columns of B: one for each shift, or one for all.
 * exponents  Each is 0 unless the true solution is near or beyond the ends of the range.
 * flags      For each shift 0, or a sum of PHSEIN_SINGULAR and PHSEIN_INACCURATE. INFO > 0 counts
 *            the systems with an exponent or a flag. */
PHSEIN_EXPORT void phsein_pzrsolve_(const int* handle, const char* trans, const int* nshifts,
                                    const void* shifts, const int* nrhs, const void* b,
                                    const int* ib, const int* jb, const int* descb, void* x,
                                    const int* ix, const int* jx, const int* descx, int* exponents,
                                    int* flags, int* info);

/* norms[j] = ||(points[j] I - A)^-1||, or ||(points[j] B - A)^-1 B||, for a reduced matrix, real or
 * complex. It may make another reduction, which the handle keeps.
 *
 * job     'N', or 'V' for the singular vectors too.
 * norm    'N' for the 2-norm, or 'W' for ||x||^2 = sum of weights[i] |x_i|^2. The N weights are
 *         positive and on every process, or else not read.
 * points  These, F and R are COMPLEX*16.
 * f, r    N x NPOINTS: the optimal forcing and its response, each of norm 1. With JOB = 'N' their
 *         eight arguments are not read.
 * flags   For each point 0, or a sum of PHSEIN_SINGULAR, for an eigenvalue to working precision,
 *         and PHSEIN_INACCURATE, if the norm may be off by more than 1e-3. INFO > 0 counts them. */
PHSEIN_EXPORT void phsein_pzrnorm_(const int* handle, const char* job, const char* norm,
                                   const int* npoints, const void* points, const double* weights,
                                   double* norms, void* f, const int* ifo, const int* jfo,
                                   const int* descf, void* r, const int* ir, const int* jr,
                                   const int* descr, int* flags, int* info);

/* G(:, :, j) = C (shifts[j] I - A)^-1 B, for a reduced real matrix.
 *
 * shifts  These and G are COMPLEX*16.
 * b, c    N x M and P x N, for M inputs and P outputs.
 * g       P x M x NSHIFTS, without gaps, and whole on every process.
 * flags   For each shift 0, or a sum of PHSEIN_SINGULAR, on a pole, and PHSEIN_INACCURATE, if G has
 *         sunk into its rounding errors or is out of range. INFO > 0 counts them. */
PHSEIN_EXPORT void phsein_pdrfreq_(const int* handle, const int* nshifts, const void* shifts,
                                   const int* m, const double* b, const int* ib, const int* jb,
                                   const int* descb, const int* p, const double* c, const int* ic,
                                   const int* jc, const int* descc, void* g, int* flags, int* info);

/* The same with complex B and C, for a reduced matrix that is real or complex. */
PHSEIN_EXPORT void phsein_pzrfreq_(const int* handle, const int* nshifts, const void* shifts,
                                   const int* m, const void* b, const int* ib, const int* jb,
                                   const int* descb, const int* p, const void* c, const int* ic,
                                   const int* jc, const int* descc, void* g, int* flags, int* info);

/* It is local, and does nothing if the handle stands for no reduction. */
PHSEIN_EXPORT void phsein_free_reduction_(int* handle);

#ifdef __cplusplus
}
#endif

#endif
