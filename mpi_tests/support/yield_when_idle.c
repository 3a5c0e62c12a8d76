/* MPICH spins while it waits, so a test with more ranks than cores would crawl. This library is
 * preloaded, and makes a rank give up its core whenever MPICH's transport has nothing to do. */
#include <dlfcn.h>
#include <sched.h>
#include <stddef.h>

unsigned ucp_worker_progress(void* worker) {
  static unsigned (*original)(void*) = NULL;
  if (original == NULL) *(void**)&original = dlsym(RTLD_NEXT, "ucp_worker_progress");
  const unsigned events = original(worker);
  if (events == 0) sched_yield();
  return events;
}
