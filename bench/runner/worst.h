/* Each column's worst row for speed and for CPU time, over all the groups that were run. */
#pragma once

#include "bench/runner/run.h"

/* Initialise this to zero. */
struct worst {
    struct worst_row {
        const char *name; /* or NULL */
        double ratio;
        bool failed; /* a failure is worse than any ratio */
    } speed[MAX_COLUMNS], cpu[MAX_COLUMNS];
};

void worst_add(struct worst *worst, const struct columns *columns, const struct row *row,
               const struct result *results);

void worst_print(const struct worst *worst, const struct columns *columns);
