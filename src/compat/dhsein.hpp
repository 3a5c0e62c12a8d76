// LAPACK's DHSEIN on our solver.
#pragma once

namespace phsein::detail {

/// Under a name of its own, so that a program can call it beside LAPACK's.
void dhsein(const char* side, const char* eigsrc, const char* initv, int* select, const int* n,
            const double* h, const int* ldh, double* wr, const double* wi, double* vl,
            const int* ldvl, double* vr, const int* ldvr, const int* mm, int* m, double* work,
            int* ifaill, int* ifailr, int* info) noexcept;

}  // namespace phsein::detail
