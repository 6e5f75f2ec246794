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

/* Each row once, in the order of `groups`. `names` has rows and groups, and ends with NULL; if it
 * is empty, the default groups are meant. An unknown name ends the program. */
struct choice choose_rows(char *const *names);
