/* Has MKL's setting for one thread, and tells what it is whenever ScaLAPACK's LU is called. */
#include <dlfcn.h>
#include <stdio.h>

static _Thread_local int own_threads = 0;

int MKL_Set_Num_Threads_Local(int count) {
  const int old = own_threads;
  own_threads = count;
  return old;
}

/* Every argument is one word, and a routine ignores those beyond its own. */
#define SEVEN(p) p##1, p##2, p##3, p##4, p##5, p##6, p##7
#define PARAMETERS SEVEN(long a), SEVEN(long b)
#define WATCH(name)                                                                    \
  void name(PARAMETERS) {                                                              \
    puts(own_threads == 1 ? #name " is held" : #name " is free");                      \
    (__extension__(void (*)(PARAMETERS)) dlsym(RTLD_NEXT, #name))(SEVEN(a), SEVEN(b)); \
  }

WATCH(pdgetrf_)
WATCH(pdgetrs_)
