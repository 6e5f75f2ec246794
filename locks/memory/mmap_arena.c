/* For a build without jemalloc. */
#include "locks/memory/arena.h"

const bool arena_has_jemalloc = false;

void *arena_allocate(unsigned domain, size_t size)
{
    return arena_map(domain, size, ARENA_ALIGNMENT);
}
