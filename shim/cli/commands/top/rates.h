/* What has happened since the last look at a report. */
#pragma once

#include "shim/cli/model/model.h"

/* What was last seen of one mutex, or of one of its holders. */
struct totals {
    uint64_t acquired, contended, timeouts, ended_ns, all_ns;
    uint64_t reads, read_ns, overlapped;
    uint64_t waiting_ns; /* for a stack, the waiting under way at the last refresh */
    char *name;          /* NULL until it is shown; kept, since looking up symbols is slow */
};

/* The waiting that one stack caused. */
struct blame {
    const struct stack *stack;
    struct totals *totals;
    uint64_t wait_ns;
};

/* One mutex that was in use, or is being waited for. */
struct rate {
    struct mutex *mutex;
    struct totals *totals;
    double acquired, contended; /* a second */
    double waiters;             /* the mean number: seconds of waiting, a second */
    uint64_t mean_wait_ns;      /* of the waits that ended; 0 if none did */
    uint64_t waiting;           /* threads, at this moment */
    double reads, overlapped;   /* a second, for a read-write lock */
    double readers_waiting;     /* their part of `waiters`, in waits that ended */
    struct vector blames;       /* of struct blame */
};

/* The totals last seen. Nothing is forgotten, so a process that one look misses, as it moves from
 * its live file to the report, is not counted twice. All-zero is empty. */
struct history {
    struct map index;
    struct vector totals;
};

/* Compares `report` with what was seen `seconds` ago, and remembers it. Returns struct rate, the
 * most awaited first. */
struct vector rates_since(struct history *history, const struct report *report, double seconds);

void rates_clear(struct vector *rates);

void history_clear(struct history *history);
