/* The rows that the command line asks for. */
#pragma once

#include "bench/runner/rows.h"

#include <stddef.h>

enum { MAX_ROWS = 256 };

struct choice {
    struct chosen {
        const struct group *group;
        const struct row *row;
    } at[MAX_ROWS];
    size_t count;
};

/* Returns each named row once, in the order of `groups`. `names` is a NULL-terminated list of row
 * and group names. An empty list selects the default groups, and an unknown name ends the
 * program. */
struct choice choose_rows(char *const *names);
