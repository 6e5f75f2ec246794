/* The differences between two reports. analyze/diff.c finds them. */
#pragma once

#include "shim/cli/model/model.h"

enum side { OLD, NEW, SIDES };

/* All the mutexes of one name, on both sides. */
struct change {
    char *name;
    struct counters counters[SIDES];
    struct vector mutexes[SIDES]; /* empty on a side where none was waited for */
    uint64_t score;
    bool qualified; /* another lock has the same name, so this one's has a suffix */
};

struct diff {
    const struct report *reports[SIDES];
    struct counters totals[SIDES]; /* of every mutex, shown or not */
    struct vector changes;         /* the largest change in the view's sort key first */
    size_t filtered_out, past_limit;
};

/* Returns the new total wait minus the old. `counters` is an array indexed by enum side. */
int64_t diff_of_waits(const struct counters *counters);
