#include "locks/memory/arena.h"

#include "locks/memory/numa.h"
#include "locks/platform/atomics.h"
#include "locks/platform/kernel.h"

struct arena_use arena_use;

void *arena_map(unsigned domain, size_t size, size_t alignment)
{
    size_t slack = alignment > ARENA_ALIGNMENT ? alignment : 0;
    char *mapped = kernel_map_sparse(size + slack);
    if (!mapped)
        return NULL;
    char *start = mapped + (-(uintptr_t)mapped & (alignment - 1));
    /* If the kernel refuses, each page goes to the node that first touches it, which is the
     * caller's. */
    if (topology.domains > 1 && !numa_bind(start, size, domain))
        store_relaxed(&arena_use.refused, true);
    store_relaxed(&arena_use.mapped, true);
    return start;
}
