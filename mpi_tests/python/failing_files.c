/* Makes one of the process's coming calls on files fail, or kills the process before it. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

int calls_until_failure = -1; /* It is negative if none is to fail, or one has. */
int error_of_failure = 0;     /* 0 kills. */

static int fails_now(void) {
  if (calls_until_failure < 0 || calls_until_failure-- > 0) return 0;
  if (error_of_failure == 0) raise(SIGKILL);
  errno = error_of_failure;
  return 1;
}

#define FAIL_OR_CALL(name, ...) \
  (fails_now() ? -1 : (__extension__(__typeof__(&(name))) dlsym(RTLD_NEXT, #name))(__VA_ARGS__))

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  return FAIL_OR_CALL(open, path, flags, mode);
}
ssize_t pread(int file, void* bytes, size_t count, off_t offset) {
  return FAIL_OR_CALL(pread, file, bytes, count, offset);
}
ssize_t pwrite(int file, const void* bytes, size_t count, off_t offset) {
  return FAIL_OR_CALL(pwrite, file, bytes, count, offset);
}
int fsync(int file) { return FAIL_OR_CALL(fsync, file); }
int rename(const char* from, const char* to) { return FAIL_OR_CALL(rename, from, to); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
