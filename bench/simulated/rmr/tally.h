/* What a set of passages cost, and how they behaved. */
#pragma once

#include "bench/simulated/rmr/order.h"

#include <stdbool.h>
#include <stdint.h>

enum { MAX_COUNTERS = 8 };

enum measure {
    DSM,      /* remote references on distributed shared memory */
    CC,       /* remote references with coherent caches */
    ACCESSES, /* local or remote */
    UPDATES,  /* read-modify-writes, whether or not they succeed */
    MEASURES,
};

struct cost {
    uint64_t worst, total;
    bool unbounded; /* the cost grew in a spin loop, which may repeat without limit */
};

/* Initialise this to zero. It accumulates any number of runs. */
struct tally {
    uint64_t passages, steps;
    struct cost costs[MEASURES];
    struct bypass bypass;
    bool unlock_waited;
    uint64_t overlaps;               /* entries while another process was inside */
    uint64_t unfinished;             /* runs that deadlocked or reached the step limit */
    uint64_t counters[MAX_COUNTERS]; /* the lock's own */
};

void tally_merge(struct tally *all, const struct tally *part);

double tally_mean(const struct tally *tally, enum measure measure);
