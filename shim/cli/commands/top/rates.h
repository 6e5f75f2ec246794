/* The figures of one refresh, as rates. */
#pragma once

#include "shim/cli/model/model.h"

/* The name of a mutex, or of one of its holders. It is kept, since looking up symbols is slow. */
struct label {
    char *name; /* NULL until it is shown */
};

/* The waiting that one stack caused. */
struct blame {
    const struct stack *stack;
    struct label *label;
    uint64_t wait_ns;
};

/* One mutex that was in use, or is being waited for. */
struct rate {
    struct mutex *mutex;
    struct label *label;
    double acquired, contended; /* per second */
    double waiters;             /* the mean number of waiting threads */
    uint64_t mean_wait_ns;      /* of the waits that ended; 0 if none did */
    uint64_t waiting;           /* the threads that are waiting now */
    double reads, overlapped;   /* per second, for a read-write lock */
    double readers_waiting;     /* the readers' part of `waiters`, from waits that ended */
    struct vector blames;       /* of struct blame */
};

/* All-zero is empty. */
struct labels {
    struct map index;
    struct vector all;
};

/* Returns a vector of struct rate, the most waited for first. `report` covers the last
 * `seconds`. */
struct vector rates_of(struct labels *labels, const struct report *report, double seconds);

void rates_clear(struct vector *rates);

void labels_clear(struct labels *labels);
