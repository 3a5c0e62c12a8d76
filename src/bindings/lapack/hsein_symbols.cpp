// The symbols that libphsein_lapack exports.
#include "bindings/lapack/hsein.hpp"
#include "phsein/export.h"

using phsein::Complex;
using namespace phsein::detail;

extern "C" PHSEIN_EXPORT void dhsein_(const char* side, const char* eigsrc, const char* initv,
                                      int* select, const int* n, const double* h, const int* ldh,
                                      double* wr, const double* wi, double* vl, const int* ldvl,
                                      double* vr, const int* ldvr, const int* mm, int* m,
                                      double* work, int* ifaill, int* ifailr, int* info) noexcept {
  *info = hsein<double>({{side, eigsrc, initv},
                         {*n, select, {wr, wi}},
                         {h, *n, *n, *ldh},
                         {{vr, *n, *mm, *ldvr}, {vl, *n, *mm, *ldvl}},
                         {ifailr, ifaill},
                         work},
                        *m);
}

extern "C" PHSEIN_EXPORT void zhsein_(const char* side, const char* eigsrc, const char* initv,
                                      int* select, const int* n, const Complex* h, const int* ldh,
                                      const Complex* w, Complex* vl, const int* ldvl, Complex* vr,
                                      const int* ldvr, const int* mm, int* m, Complex* work,
                                      double* /*rwork*/, int* ifaill, int* ifailr,
                                      int* info) noexcept {
  *info = hsein<Complex>({{side, eigsrc, initv},
                          {*n, select, vector_in(w)},
                          {h, *n, *n, *ldh},
                          {{vr, *n, *mm, *ldvr}, {vl, *n, *mm, *ldvl}},
                          {ifailr, ifaill},
                          work},
                         *m);
}
