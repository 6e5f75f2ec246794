#include "locks/memory/arena.h"

#include "locks/memory/jemalloc.h"
#include "locks/memory/numa.h"
#include "locks/platform/atomics.h"
#include "locks/platform/kernel.h"
#include "locks/platform/serial.h"

#include <sys/mman.h>

enum { PAGE = 4096 };

struct arena {
    extent_hooks_t hooks; /* first: jemalloc passes its address back to the hook */
    unsigned domain, index;
    bool made;
};

struct arena_use arena_use;

static struct arena arenas[NUMA_MAX_DOMAINS];
static struct serial jemalloc LARGE;

static void *map_on(unsigned domain, size_t size, size_t alignment)
{
    size_t slack = alignment > PAGE ? alignment : 0;
    char *mapped = kernel_map(size + slack);
    if (!mapped)
        return NULL;
    char *start = mapped + (-(uintptr_t)mapped & (alignment - 1));
    /* A huge page would make 2 MiB resident for the first few nodes. */
    KERNEL(madvise, mapped, size + slack, MADV_NOHUGEPAGE);
    /* If the kernel refuses, the first touch places each page, and that is by a thread there. */
    if (topology.domains > 1 && !numa_bind(start, size, domain))
        store_relaxed(&arena_use.refused, true);
    store_relaxed(&arena_use.mapped, true);
    return start;
}

static void *map_extent(extent_hooks_t *hooks, void *wanted, size_t size, size_t alignment,
                        bool *zero, bool *commit, unsigned index)
{
    (void)index;
    if (wanted)
        return NULL;
    *zero = *commit = true;
    return map_on(((struct arena *)hooks)->domain, size, alignment);
}

static bool allow_split(extent_hooks_t *hooks, void *extent, size_t size, size_t first,
                        size_t second, bool committed, unsigned index)
{
    (void)hooks, (void)extent, (void)size, (void)first, (void)second, (void)committed, (void)index;
    return false; /* no error */
}

static bool make_arena(struct arena *arena, unsigned domain)
{
    extent_hooks_t *hooks = &arena->hooks;
    size_t size = sizeof arena->index;
    *arena = (struct arena){.hooks = {.alloc = map_extent, .split = allow_split}, .domain = domain};
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the pointer is the value */
    arena->made = private_mallctl("arenas.create", &arena->index, &size, &hooks, sizeof hooks) == 0;
    return arena->made;
}

struct request {
    unsigned domain;
    size_t size;
    void *result;
};

static void allocate(void *argument)
{
    struct request *request = argument;
    struct arena *arena = &arenas[request->domain];
    /* A thread cache would ignore the arena. */
    if (arena->made || make_arena(arena, request->domain))
        request->result =
            private_mallocx(request->size, MALLOCX_ARENA(arena->index) | MALLOCX_TCACHE_NONE |
                                               MALLOCX_ALIGN(PAGE) | MALLOCX_ZERO);
}

static void take_turn(void *request)
{
    private_jemalloc_turn(allocate, request);
}

void *arena_allocate(unsigned domain, size_t size)
{
    struct request request = {domain, size, NULL};
    serial_run(&jemalloc, take_turn, &request);
    return request.result ? request.result : map_on(domain, size, PAGE);
}
