/* The private copy of jemalloc that scripts/embed-jemalloc makes. Callers must take turns. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include <jemalloc/jemalloc.h>

void *private_mallocx(size_t size, int flags);
int private_mallctl(const char *name, void *old, size_t *old_size, void *value, size_t size);

/* Runs `job` as if on a new thread that then exits, so that jemalloc keeps nothing of this one.
 * Does nothing if jemalloc cannot start. */
void private_jemalloc_turn(void (*job)(void *), void *argument);
