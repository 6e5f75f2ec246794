/* Reads the same reports again and again. */
#pragma once

#include "shim/cli/commands/top/rates.h"

/* All-zero but for `paths` before the first refresh. The rest is as of the latest. */
struct watch {
    char *const *paths; /* files or patterns, ending with NULL */
    bool absent;        /* no process has written anything yet */
    double at, seconds; /* when it was read, and how long after the reading before; 0 at first */
    struct report report;
    struct vector rates;    /* of struct rate */
    struct vector warnings; /* of strings */
    struct history history;
};

/* In seconds, as `at` is. */
double watch_clock(void);

/* Returns false, with the cause in `warnings`, if a file is there but is no report. */
bool watch_refresh(struct watch *watch);

/* Names the deadlocks, the first `count` rates and their blames. */
void watch_name(struct watch *watch, size_t count);

void watch_clear(struct watch *watch);
