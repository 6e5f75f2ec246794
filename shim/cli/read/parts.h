/* Puts together the long lines that the library has written to a pipe as `part` lines. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <jansson.h>
#include <stdbool.h>

/* All-zero is empty. */
struct parts {
    struct map by_run;
    struct vector lines;
};

/* Sets `*whole` to the line that this part completes, which the caller frees, or else to NULL.
 * Returns false if the part is damaged, or does not follow the last one of its process. */
bool parts_add(struct parts *parts, const json_t *part, char **whole);

void parts_clear(struct parts *parts);
