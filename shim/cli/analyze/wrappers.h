/* Finds the functions that only pass a lock call on. Many locks are taken in the same few of those,
 * so they tell none apart. */
#pragma once

#include "shim/cli/model/model.h"

/* How many of a stack's innermost frames are looked at. */
enum { WRAPPER_DEPTH = 8 };

/* Sets `wraps_lock` in the named sources. The first call needs names down to WRAPPER_DEPTH in every
 * row, since it learns from them all: a lock's name must not depend on which others are shown. */
void wrappers_mark(struct report *report);

/* The same for one sleeper or waker, but only by the names of its functions. */
void wrappers_mark_sleep(const struct stack *stack);

/* What is a wrapper in either report becomes one in both. */
void wrappers_share(struct report *a, struct report *b);
