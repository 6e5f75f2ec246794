#include "locks/platform/clock.h"

#include "locks/platform/atomics.h"
#include "locks/platform/kernel.h"
#include "locks/platform/objects.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <gnu/libc-version.h>

typedef int clock_reader(clockid_t, struct timespec *);

static int ask_kernel(clockid_t clock, struct timespec *now)
{
    return (int)KERNEL(clock_gettime, clock, now);
}

static clock_reader *_Atomic reader = ask_kernel;

static bool is_in_libc(void *address)
{
    struct object libc;
    return object_find((uintptr_t)gnu_get_libc_version(), &libc) &&
           (uintptr_t)address >= libc.start && (uintptr_t)address < libc.end;
}

/* Libraries that fake the time replace clock_gettime, and take a pthread mutex in it. The kernel
 * times our sleeps, so only its time will do. dlopen is the last resort, since it starts malloc. */
__attribute__((constructor(102))) static void find_reader(void)
{
    void *own = dlsym(RTLD_NEXT, "clock_gettime");
    if (!is_in_libc(own)) {
        void *libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);
        own = libc ? dlsym(libc, "clock_gettime") : NULL;
    }
    if (own)
        store_relaxed(&reader, (clock_reader *)own);
}

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    load_relaxed (&reader)(clock, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

uint64_t clock_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

uint64_t clock_unix_ns(void)
{
    return read_clock(CLOCK_REALTIME);
}

uint64_t deadline_left(const struct deadline *deadline)
{
    if (deadline_is_never(deadline))
        return UINT64_MAX;
    uint64_t at = (uint64_t)deadline->at.tv_sec * SECOND + (uint64_t)deadline->at.tv_nsec;
    uint64_t now = read_clock(deadline->clock);
    return at > now ? at - now : 0;
}

struct deadline deadline_in(uint64_t ns)
{
    uint64_t at = clock_ns() + ns;
    return (struct deadline){CLOCK_MONOTONIC, {(time_t)(at / SECOND), (long)(at % SECOND)}};
}
