/* Reads the same reports repeatedly, and keeps what changed between readings. */
#pragma once

#include "shim/cli/commands/top/rates.h"
#include "shim/cli/read/load.h"

/* Initialise `paths`, and zero the rest. Each refresh updates the other fields. */
struct watch {
    char *const *paths;      /* files or patterns, ending with NULL */
    bool absent;             /* no process has written anything yet */
    double at, seconds;      /* when it was read, and the time since the last reading, or 0 */
    struct report report;    /* what happened since the reading before */
    struct vector deadlocks; /* those of ended processes, and then those of `report` */
    struct vector rates;     /* of struct rate */
    struct vector warnings;  /* of strings */

    struct map verdicts;
    struct follower follower;
    struct report earlier; /* the running processes, as totals */
    struct vector kept;    /* of struct report: the readings that `deadlocks` points into */
    struct labels labels;
};

/* Returns the monotonic time in seconds, as used for `at`. */
double watch_clock(void);

/* Returns false, with the cause in `warnings`, if a file exists but is not a report. */
bool watch_refresh(struct watch *watch);

/* Resolves the names in the deadlocks, and in the first `count` rates and their holders. */
void watch_name(struct watch *watch, size_t count);

void watch_clear(struct watch *watch);
