/* Loads from light to saturated. The time outside the mutex grows with the number of threads, so
 * that a load asks for the same rate of acquisitions on a machine of any size. */
#pragma once

#include "bench/simulated/scale/simulation.h"

struct load {
    const char *name;
    unsigned outside_ns; /* with CPUS threads */
};

enum { LOADS = 6, LOAD_INSIDE_NS = 100 };
extern const struct load loads[LOADS];

struct workload load_for(const struct load *load, unsigned threads);

/* Returns whether the threads would saturate even a lock with no overhead. */
bool saturates(const struct workload *workload, unsigned threads);
