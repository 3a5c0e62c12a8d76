/* Stands in for FlexiBLAS, which neither Debian nor conda-forge has. Like that it loads a real
 * OpenBLAS privately, here from the path in FLEXIBLAS, and forwards every call. */
#include <dlfcn.h>
#include <stdlib.h>

static void* backend;

__attribute__((constructor)) static void load_backend(void) {
  backend = dlopen(getenv("FLEXIBLAS"), RTLD_NOW | RTLD_LOCAL);
  if (backend == NULL) abort();
}

/* Only the tests look behind. */
void* stand_in_backend(void) { return backend; }

#define IN_BACKEND(type, name) (__extension__(type) dlsym(backend, name))

int flexiblas_get_num_threads(void) {
  return IN_BACKEND(int (*)(void), "openblas_get_num_threads")();
}
void flexiblas_set_num_threads(int count) {
  IN_BACKEND(void (*)(int), "openblas_set_num_threads")(count);
}

/* Every argument is one word, and a routine ignores those beyond its own. */
#define SEVEN(p) p##1, p##2, p##3, p##4, p##5, p##6, p##7
#define PARAMETERS SEVEN(long a), SEVEN(long b), SEVEN(long c)
#define FORWARD(name) \
  void name(PARAMETERS) { IN_BACKEND(void (*)(PARAMETERS), #name)(SEVEN(a), SEVEN(b), SEVEN(c)); }
#define FORWARD_BOTH(name) FORWARD(d##name) FORWARD(z##name)

FORWARD(dlanv2_)
FORWARD(dormhr_)
FORWARD(dtrmm_)
FORWARD(zgesv_)
FORWARD(zunmhr_)
FORWARD_BOTH(geev_)
FORWARD_BOTH(gehrd_)
FORWARD_BOTH(gemm_)
FORWARD_BOTH(gemv_)
FORWARD_BOTH(gesvd_)
FORWARD_BOTH(getrf_)
FORWARD_BOTH(getrs_)
FORWARD_BOTH(ggev_)
FORWARD_BOTH(hseqr_)
FORWARD_BOTH(larfg_)
FORWARD_BOTH(trexc_)
