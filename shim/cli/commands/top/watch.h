/* Reads the same reports again and again. */
#pragma once

#include "shim/cli/commands/top/rates.h"
#include "shim/cli/read/load.h"

/* All-zero but for `paths` before the first refresh. The rest is as of the latest. */
struct watch {
    char *const *paths;   /* files or patterns, ending with NULL */
    bool absent;          /* no process has written anything yet */
    double at, seconds;   /* when it was read, and how long after the reading before; 0 at first */
    struct report report; /* what happened since the reading before */
    struct vector deadlocks; /* of ended processes, and then those of `report` */
    struct vector rates;     /* of struct rate */
    struct vector warnings;  /* of strings */

    struct map verdicts;
    struct follower follower;
    struct report earlier; /* the running processes, as totals */
    struct vector kept;    /* of struct report: the readings that `deadlocks` points into */
    struct labels labels;
};

/* In seconds, as `at` is. */
double watch_clock(void);

/* Returns false, with the cause in `warnings`, if a file is there but is no report. */
bool watch_refresh(struct watch *watch);

/* Names the deadlocks, the first `count` rates and their blames. */
void watch_name(struct watch *watch, size_t count);

void watch_clear(struct watch *watch);
