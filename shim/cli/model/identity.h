/* Keys that name the same thing in every reading of one report. Each is to be freed. */
#pragma once

#include "shim/cli/model/model.h"

char *address_key(const struct address *address);

/* Of the innermost `depth` frames. */
char *frames_key(const struct stack *stack, size_t depth);

/* To be called for every row, in order. `lives`, which starts empty, counts the mutexes that have
 * had each address. */
char *mutex_key(const struct mutex *mutex, struct map *lives);
