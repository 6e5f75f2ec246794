/* Tells apart different locks that have one name, such as two files' `static` variables, in a way
 * that holds across builds. */
#pragma once

#include "shim/cli/model/model.h"

/* Returns a suffix for the lock's name, such as " in cache.c", to be freed; NULL if unknown. */
typedef char *qualifier(const struct mutex *mutex);

/* Chooses a qualifier for the mutexes that have one name in two reports. Either list may be empty.
 * Returns NULL if they need none, or if none tells them apart. */
qualifier *qualifier_for(const struct vector *old, const struct vector *new);
