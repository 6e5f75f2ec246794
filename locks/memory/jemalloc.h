/* The private copy of jemalloc that scripts/embed-jemalloc makes. Only one thread may use it at a
 * time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include <jemalloc/jemalloc.h>

void *private_mallocx(size_t size, int flags);
int private_mallctl(const char *name, void *old, size_t *old_size, void *value, size_t size);

/* Call this whenever a thread begins to use jemalloc. Returns false if jemalloc cannot start. */
bool private_jemalloc_enter(void);
