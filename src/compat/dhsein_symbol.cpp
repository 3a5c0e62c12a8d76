// The one symbol of libphsein_lapack.
#include "compat/dhsein.hpp"
#include "phsein/export.h"

extern "C" PHSEIN_EXPORT void dhsein_(const char* side, const char* eigsrc, const char* initv,
                                      int* select, const int* n, const double* h, const int* ldh,
                                      double* wr, const double* wi, double* vl, const int* ldvl,
                                      double* vr, const int* ldvr, const int* mm, int* m,
                                      double* work, int* ifaill, int* ifailr, int* info) noexcept {
  phsein::detail::dhsein(side, eigsrc, initv, select, n, h, ldh, wr, wi, vl, ldvl, vr, ldvr, mm, m,
                         work, ifaill, ifailr, info);
}
