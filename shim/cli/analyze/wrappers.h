/* Finds lock wrappers: functions that only pass a lock call on. Many different locks are taken
 * through one wrapper, so it is useless as a lock's name. */
#pragma once

#include "shim/cli/model/model.h"

/* How many of a stack's innermost frames are looked at. */
enum { WRAPPER_DEPTH = 8 };

/* Sets `wraps_lock` in the resolved sources. The first call needs the innermost WRAPPER_DEPTH
 * frames of every row to be resolved. It learns from all rows, so that a lock's name does not
 * depend on which others are shown. */
void wrappers_mark(struct report *report);

/* Marks the wrappers in one sleeper's or waker's stack, using only the names of its functions. */
void wrappers_mark_sleep(const struct stack *stack);

/* Marks in each report the wrappers that were learned from the other. */
void wrappers_share(struct report *a, struct report *b);
