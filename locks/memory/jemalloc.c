/* Replacements for the libc functions that the private jemalloc calls. Only one thread runs
 * jemalloc at a time, so it needs no mutexes, thread-exit hooks or fork handlers, and any of those
 * could re-enter the shim or the program's malloc. scripts/embed-jemalloc points each call to X at
 * the `jemalloc_X` here. */
#include "locks/memory/jemalloc.h"

#include "locks/platform/cpu.h"
#include "locks/platform/kernel.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

const char *jemalloc_malloc_conf =
    "trust_madvise:true," /* its test of madvise crashes when there is no memory */
    "narenas:1,tcache:false,dirty_decay_ms:-1,muzzy_decay_ms:-1";

/* scripts/make-indirect has made jemalloc's code load these two variables. Its thread-local state
 * is now one global, so it treats all its callers as one thread. */
extern INTERNAL void *private_table;
extern INTERNAL ptrdiff_t private_state_offset;

extern INTERNAL char private_state[];
extern INTERNAL const unsigned long private_table_size;

/* mlockall(MCL_FUTURE) makes MADV_DONTNEED fail. The test maps only one page, since more could
 * exhaust RLIMIT_MEMLOCK while another thread needs it. */
static bool new_pages_are_locked(void)
{
    void *page = kernel_map(1);
    if (!page)
        return true;
    bool locked = KERNEL(madvise, page, 1, MADV_DONTNEED) == -EINVAL;
    kernel_unmap(page, 1);
    return locked;
}

/* After mlockall, jemalloc's megabytes of bookkeeping would use up RLIMIT_MEMLOCK. */
static bool map_table(void)
{
    if (!new_pages_are_locked())
        private_table = kernel_map_sparse(private_table_size);
    return private_table;
}

/* The page size is checked first, because jemalloc may have been built for 4 KiB pages, and it
 * cannot be started again after a failure. */
static bool start(void)
{
    const char *version;
    size_t size = sizeof version;
    return getauxval(AT_PAGESZ) == 4096 && map_table() &&
           private_mallctl("version", &version, &size, NULL, 0) == 0;
}

bool private_jemalloc_enter(void)
{
    static enum { UNTRIED, STARTED, FAILED } state;
    private_state_offset =
        (ptrdiff_t)((uintptr_t)private_state - (uintptr_t)__builtin_thread_pointer());
    if (state == UNTRIED)
        state = start() ? STARTED : FAILED;
    return state == STARTED;
}

void *jemalloc_mmap(void *at, size_t size, int protection, int flags, int fd, off_t offset)
{
    long result = KERNEL(mmap, at, size, protection, flags, fd, offset);
    return result < 0 ? MAP_FAILED : (void *)result;
}

int jemalloc_munmap(void *at, size_t size)
{
    return KERNEL(munmap, at, size) ? -1 : 0;
}

/* The program's MALLOC_CONF is for the program's allocator. */
char *jemalloc_secure_getenv(void)
{
    return NULL;
}

/* jemalloc starts inside a lock call, where a sandbox may kill the program for opening a file. It
 * would read the kernel's settings for overcommit and huge pages, and does without both. It uses
 * syscall() only for files, and readlink() for /etc/malloc.conf, which is not meant for us. */
#define NO_FILE(name)                                                                              \
    long jemalloc_##name(void)                                                                     \
    {                                                                                              \
        errno = ENOENT;                                                                            \
        return -1;                                                                                 \
    }
NO_FILE(creat)
NO_FILE(open)
NO_FILE(readlink)
NO_FILE(syscall)

/* glibc counts the CPUs by reading a file. A count of one is enough, since only one thread runs
 * jemalloc at a time. */
long jemalloc_sysconf(int name)
{
    return name == _SC_PAGESIZE ? (long)getauxval(AT_PAGESZ) : 1;
}

/* glibc may open a file of translations, and jemalloc's messages are not printed anyway. */
const char *jemalloc_strerror_r(void)
{
    return "";
}

/* The program's own allocator owns the break. */
void *jemalloc_sbrk(void)
{
    return (void *)-1;
}

/* jemalloc needs the time only for decay, which is off. The program's clock may be a fake that
 * takes a mutex. */
int jemalloc_clock_gettime(clockid_t clock, struct timespec *now)
{
    (void)clock;
    *now = (struct timespec){0};
    return 0;
}

int jemalloc_gettimeofday(struct timeval *now)
{
    *now = (struct timeval){0};
    return 0;
}

#define SUCCEED(name)                                                                              \
    int jemalloc_##name(void)                                                                      \
    {                                                                                              \
        return 0;                                                                                  \
    }
SUCCEED(pthread_atfork)
SUCCEED(pthread_cond_init)
SUCCEED(pthread_key_create)
SUCCEED(pthread_mutex_init)
SUCCEED(pthread_mutex_lock)
SUCCEED(pthread_mutex_trylock)
SUCCEED(pthread_mutex_unlock)
SUCCEED(pthread_setspecific)

/* Only profiling and background threads call these, and both are off. Without them the program
 * need not load libm and libgcc_s. */
#define UNUSED(name)                                                                               \
    void jemalloc_##name(void)                                                                     \
    {                                                                                              \
        abort();                                                                                   \
    }
UNUSED(_Unwind_Backtrace)
UNUSED(_Unwind_GetIP)
UNUSED(exp)
UNUSED(log)
UNUSED(pthread_cond_signal)
UNUSED(pthread_cond_timedwait)
UNUSED(pthread_cond_wait)
UNUSED(round)
