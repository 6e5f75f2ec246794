/* What the private jemalloc gets in place of libc. Its callers take turns, so it needs no mutexes,
 * thread-exit hooks or fork handlers, and any of those could re-enter the shim or the program's
 * malloc. scripts/embed-jemalloc points each call to X at the `jemalloc_X` here. */
#include "locks/memory/jemalloc.h"

#include "locks/platform/cpu.h"
#include "locks/platform/kernel.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/time.h>

const char *jemalloc_malloc_conf =
#if JEMALLOC_VERSION_MAJOR > 5 || JEMALLOC_VERSION_MINOR >= 3
    "trust_madvise:true," /* its test of madvise crashes when there is no memory */
#endif
    "narenas:1,tcache:false,dirty_decay_ms:-1,muzzy_decay_ms:-1";

static void (*thread_destructor)(void *);
static void *thread_value;

/* It may have been built for 4 KiB pages, and a start that fails cannot be tried again. */
static bool start(void)
{
    static enum { UNTRIED, STARTED, FAILED } state;
    const char *version;
    size_t size = sizeof version;
    if (state == UNTRIED && getauxval(AT_PAGESZ) == 4096)
        state = private_mallctl("version", &version, &size, NULL, 0) == 0 ? STARTED : FAILED;
    return state == STARTED;
}

extern INTERNAL THREAD_LOCAL char private_state[];
extern INTERNAL const unsigned long private_state_size;

/* Left as its destructor leaves it, the state would send every later call to arena 0. */
void private_jemalloc_turn(void (*job)(void *), void *argument)
{
    char fresh[private_state_size];
    memcpy(fresh, private_state, sizeof fresh);
    if (start())
        job(argument);
    while (thread_value) {
        void *value = thread_value;
        thread_value = NULL;
        thread_destructor(value);
    }
    memcpy(private_state, fresh, sizeof fresh);
}

int jemalloc_pthread_key_create(pthread_key_t *key, void (*destructor)(void *))
{
    *key = 0;
    thread_destructor = destructor;
    return 0;
}

int jemalloc_pthread_setspecific(pthread_key_t key, void *value)
{
    (void)key;
    thread_value = value;
    return 0;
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

/* The program's MALLOC_CONF and /etc/malloc.conf are for the program's allocator. */
char *jemalloc_secure_getenv(void)
{
    return NULL;
}

long jemalloc_readlink(void)
{
    errno = ENOENT;
    return -1;
}

/* The program's heap is not ours to move. */
void *jemalloc_sbrk(void)
{
    return (void *)-1;
}

/* Nothing decays, so time can stand still. The program's clock may be a fake that takes a mutex. */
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
SUCCEED(pthread_mutex_init)
SUCCEED(pthread_mutex_lock)
SUCCEED(pthread_mutex_trylock)
SUCCEED(pthread_mutex_unlock)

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
