/* String keys that stay the same when a report is read again, unlike pointers. The caller frees
 * each key. */
#pragma once

#include "shim/cli/model/model.h"

char *address_key(const struct address *address);

/* Returns a key for the innermost `depth` frames. */
char *frames_key(const struct stack *stack, size_t depth);

/* Call this for every row, in order. `address_uses` starts empty and counts the mutexes at each
 * address, so that a mutex at a reused address gets a different key. */
char *mutex_key(const struct mutex *mutex, struct map *address_uses);
