/* Memory on a chosen NUMA domain, from a private copy of jemalloc with one arena for each. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Zeroed, page-aligned and never freed; NULL if there is none. Safe inside a lock call, but slow:
 * callers take large pieces. */
void *arena_allocate(unsigned domain, size_t size);

/* For the report: whether any memory was taken, and whether the kernel refused to place some. */
extern struct arena_use {
    _Atomic bool mapped, refused;
} arena_use;
