/* Memory on a chosen NUMA domain. It comes from a private copy of jemalloc with one arena for each
 * (jemalloc_arena.c), or in a build without that, straight from the kernel (mmap_arena.c). */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { ARENA_ALIGNMENT = 4096 };

extern const bool arena_has_jemalloc;

/* Returns zeroed, aligned memory that is never freed, or NULL. It is safe inside a lock call but
 * slow, so callers take large pieces. */
void *arena_allocate(unsigned domain, size_t size);

/* Like arena_allocate, but always makes a new mapping. Both kinds of arena get their pages here. */
void *arena_map(unsigned domain, size_t size, size_t alignment);

/* For the report: whether any memory was taken, and whether the kernel refused to place some. */
extern struct arena_use {
    _Atomic bool mapped, refused;
} arena_use;
