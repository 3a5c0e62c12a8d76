/* The bits that describe one result of a C or Fortran call. docs/accuracy.md says what to do about
 * each. */
#ifndef PHSEIN_FLAGS_H
#define PHSEIN_FLAGS_H

#define PHSEIN_IN_CLUSTER 1
#define PHSEIN_DEFECTIVE 2
#define PHSEIN_CLOSE_NEIGHBOUR 4
#define PHSEIN_ILL_CONDITIONED 8
#define PHSEIN_NOT_DUAL 16
#define PHSEIN_CUT_CLUSTER 128 /* The selection has left out a member of its cluster. */
#define PHSEIN_FAILED 256      /* A vector is zero. ScaLAPACK's style has IFAIL instead. */
/* These two are for shifts. The second means a residual or an error that is too large. */
#define PHSEIN_SINGULAR 32
#define PHSEIN_INACCURATE 64

#endif
