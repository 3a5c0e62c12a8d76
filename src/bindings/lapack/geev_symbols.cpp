// The symbols that libphsein_geev exports, and how it finds those that they hide.
#include <dlfcn.h>

#include <atomic>

#include "bindings/lapack/geev.hpp"
#include "phsein/export.h"

using phsein::Complex;
using namespace phsein::detail;

namespace {

/// The search goes through the libraries that were loaded along with ours, and after it. Our own
/// LAPACK is always among them, even if the program loads its LAPACK privately or later.
template <class Routine>
Routine* next_routine(std::atomic<Routine*>& known, const char* name) {
  if (known == nullptr) known = reinterpret_cast<Routine*>(dlsym(RTLD_NEXT, name));
  return known;
}

/// Fortran passes the lengths of JOBVL and JOBVR after all other arguments.
using Dgeev = void(const char*, const char*, const int*, double*, const int*, double*, double*,
                   double*, const int*, double*, const int*, double*, const int*, int*, std::size_t,
                   std::size_t);
using Zgeev = void(const char*, const char*, const int*, Complex*, const int*, Complex*, Complex*,
                   const int*, Complex*, const int*, Complex*, const int*, double*, int*,
                   std::size_t, std::size_t);

constinit std::atomic<Dgeev*> next_dgeev{nullptr};
constinit std::atomic<Zgeev*> next_zgeev{nullptr};

}  // namespace

extern "C" PHSEIN_EXPORT void dgeev_(const char* jobvl, const char* jobvr, const int* n, double* a,
                                     const int* lda, double* wr, double* wi, double* vl,
                                     const int* ldvl, double* vr, const int* ldvr, double* work,
                                     const int* lwork, int* info) noexcept {
  Dgeev* const routine = next_routine(next_dgeev, "dgeev_");
  const auto next = [&](int size) {
    routine(jobvl, jobvr, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, &size, info, 1, 1);
    return *info;
  };
  *info = geev<double>({{jobvr, jobvl},
                        {a, *n, *n, *lda},
                        {wr, wi},
                        {{vr, *n, *n, *ldvr}, {vl, *n, *n, *ldvl}},
                        work,
                        *lwork},
                       routine != nullptr ? NextGeev(std::cref(next)) : nullptr);
}

extern "C" PHSEIN_EXPORT void zgeev_(const char* jobvl, const char* jobvr, const int* n, Complex* a,
                                     const int* lda, Complex* w, Complex* vl, const int* ldvl,
                                     Complex* vr, const int* ldvr, Complex* work, const int* lwork,
                                     double* rwork, int* info) noexcept {
  Zgeev* const routine = next_routine(next_zgeev, "zgeev_");
  const auto next = [&](int size) {
    routine(jobvl, jobvr, n, a, lda, w, vl, ldvl, vr, ldvr, work, &size, rwork, info, 1, 1);
    return *info;
  };
  *info = geev<Complex>({{jobvr, jobvl},
                         {a, *n, *n, *lda},
                         vector_in(w),
                         {{vr, *n, *n, *ldvr}, {vl, *n, *n, *ldvl}},
                         work,
                         *lwork},
                        routine != nullptr ? NextGeev(std::cref(next)) : nullptr);
}
