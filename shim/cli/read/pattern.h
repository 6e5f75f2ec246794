/* Report paths with %p and %e in them, as LOCKSHIM_REPORT takes. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdbool.h>

/* A file that really has such a name is not a pattern. */
bool is_pattern(const char *path);

/* Translates the pattern for glob(3). The caller frees the result. */
char *pattern_to_glob(const char *pattern);

/* Appends the report paths that match `pattern` to `paths`, including those that so far have only a
 * live file. The caller frees them. */
void pattern_expand(const char *pattern, struct vector *paths);
