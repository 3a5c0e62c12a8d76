// Stands between our xGEEV and LAPACK's, and counts the calls that pass, other than queries.
#include "counting_geev.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stddef.h>

// Both routines take fourteen pointers, and then the lengths of two strings.
typedef void Geev(void*, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*,
                  void*, void*, int*, size_t, size_t);

static atomic_int calls = 0;
static atomic_int forced_info = 0;

int take_geev_calls(void) { return atomic_exchange(&calls, 0); }
void force_geev_info(int info) { forced_info = info; }

static void pass_on(const char* name, void* const* p, const int* lwork, int* info) {
  if (*lwork != -1) {
    ++calls;
    *info = forced_info;
    if (*info != 0) return;
  }
  void* const symbol = dlsym(RTLD_NEXT, name);
  Geev* next = NULL;
  *(void**)&next = symbol;
  next(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8], p[9], p[10], p[11], p[12], info, 1, 1);
}

void dgeev_(void* jobvl, void* jobvr, void* n, void* a, void* lda, void* wr, void* wi, void* vl,
            void* ldvl, void* vr, void* ldvr, void* work, int* lwork, int* info) {
  void* const arguments[] = {jobvl, jobvr, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, lwork};
  pass_on("dgeev_", arguments, lwork, info);
}

void zgeev_(void* jobvl, void* jobvr, void* n, void* a, void* lda, void* w, void* vl, void* ldvl,
            void* vr, void* ldvr, void* work, int* lwork, void* rwork, int* info) {
  void* const arguments[] = {jobvl, jobvr, n, a, lda, w, vl, ldvl, vr, ldvr, work, lwork, rwork};
  pass_on("zgeev_", arguments, lwork, info);
}
