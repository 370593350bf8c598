/* Preloaded, this makes the file system refuse locks and shared maps, or kills at a chosen step. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): glibc asks for this name */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <unistd.h>

int lock_errno = 0;    /* if set, the error of every lock and shared map */
int steps_to_live = 0; /* if set, the change to a file before which the process is killed */

#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

static void step(void) {
  if (steps_to_live <= 0) return;
  if (--steps_to_live == 0) kill(getpid(), SIGKILL);
}

ssize_t pwrite64(int fd, const void* data, size_t size, off64_t offset) {
  step();
  return REAL(pwrite64)(fd, data, size, offset);
}

ssize_t pwrite(int fd, const void* data, size_t size, off_t offset) {
  return pwrite64(fd, data, size, offset);
}

int unlink(const char* path) {
  step();
  return REAL(unlink)(path);
}

int rename(const char* from, const char* to) {
  step();
  return REAL(rename)(from, to);
}

/* A kill loses nothing that was written, so the tests need not wait for the disk. */
int fsync(int fd) { return 0; }
int fdatasync(int fd) { return 0; }

#define LOCKING(name)                                                                         \
  int name(int fd, int command, ...) {                                                        \
    va_list rest;                                                                             \
    va_start(rest, command);                                                                  \
    void* argument = va_arg(rest, void*);                                                     \
    va_end(rest);                                                                             \
    if (lock_errno && (command == F_SETLK || command == F_OFD_SETLK || command == F_GETLK)) { \
      errno = lock_errno;                                                                     \
      return -1;                                                                              \
    }                                                                                         \
    return REAL(name)(fd, command, argument);                                                 \
  }

LOCKING(fcntl)
LOCKING(fcntl64)

void* mmap64(void* at, size_t size, int protection, int flags, int fd, off64_t offset) {
  if (lock_errno && fd >= 0 && (flags & MAP_SHARED)) {
    errno = ENODEV;
    return MAP_FAILED;
  }
  return REAL(mmap64)(at, size, protection, flags, fd, offset);
}
