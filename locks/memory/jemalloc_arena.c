#include "locks/memory/arena.h"

#include "locks/memory/jemalloc.h"
#include "locks/memory/numa.h"
#include "locks/platform/kernel.h"
#include "locks/platform/serial.h"

struct arena {
    extent_hooks_t hooks; /* first: jemalloc passes its address back to the hook */
    unsigned domain, index;
    bool made;
};

const bool arena_has_jemalloc = true;

static struct arena arenas[NUMA_MAX_DOMAINS];

static void *map_extent(extent_hooks_t *hooks, void *wanted, size_t size, size_t alignment,
                        bool *zero, bool *commit, unsigned index)
{
    (void)index;
    if (wanted)
        return NULL;
    *zero = *commit = true;
    return arena_map(((struct arena *)hooks)->domain, size, alignment);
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
    if (!private_jemalloc_enter())
        return;
    /* A thread cache would ignore the arena. */
    if (arena->made || make_arena(arena, request->domain))
        request->result =
            private_mallocx(request->size, MALLOCX_ARENA(arena->index) | MALLOCX_TCACHE_NONE |
                                               MALLOCX_ALIGN(ARENA_ALIGNMENT) | MALLOCX_ZERO);
}

void *arena_allocate(unsigned domain, size_t size)
{
    struct request request = {domain, size, NULL};
    static void *serial;
    if (kernel_map_once(&serial, sizeof(struct serial)))
        serial_run(__atomic_load_n(&serial, __ATOMIC_RELAXED), allocate, &request);
    return request.result ? request.result : arena_map(domain, size, ARENA_ALIGNMENT);
}
