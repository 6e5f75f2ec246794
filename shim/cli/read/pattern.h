/* Report paths with %p and %e in them, as LOCKSHIM_REPORT takes. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdbool.h>

/* A file that really has such a name is not a pattern. */
bool is_pattern(const char *path);

/* The same for glob(3). To be freed. */
char *pattern_to_glob(const char *pattern);

/* Pushes onto `paths`, to be freed, the report files that `pattern` stands for now. Those that so
 * far have only a live file are among them. */
void pattern_expand(const char *pattern, struct vector *paths);
