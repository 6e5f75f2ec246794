/* Simulates threads that compete for one mutex in virtual time, and measures the result. */
#pragma once

#include "bench/simulated/scale/timing.h"
#include "locks/lock.h"

struct workload {
    const char *name;
    unsigned inside_ns;  /* besides updating the guarded lines */
    unsigned outside_ns; /* on average; each time it is between half and one and a half of this */
};

enum { TIGHT, SPACED, WORKLOADS };
extern const struct workload workloads[WORKLOADS];

/* A simulation is measured for SHORTEST_NS, and then until every thread has had the mutex
 * FAIR_SHARE times. It is cut off after LONGEST_NS or `most_steps`, which unlike real time is
 * repeatable. */
enum { SHORTEST_NS = 10 * MILLISECOND, LONGEST_NS = SECOND, FAIR_SHARE = 2 };
/* The default lock's tuner begins with trials, so its run must be much longer than those. */
enum { SHORTEST_TUNED_NS = 150 * MILLISECOND };
enum { DEFAULT_STEPS = 50 * 1000 * 1000 };

struct simulation {
    const struct lock *lock;
    const struct workload *workload;
    unsigned threads; /* 1 to CPUS */
    uint64_t seed;
    uint64_t most_steps;
    unsigned nodes, wake_ns;     /* as in struct timing_config */
    uint64_t least_acquisitions; /* the run also lasts until it has this many */
    bool bare; /* run only the lock's algorithm, if it has one, without adapters or __owner */
};

struct result {
    uint64_t measured_ns, acquisitions;
    double crossings, transfers, cross_node_transfers; /* each per acquisition */
    double per_microsecond;
    double busy_cpus;         /* the mean number of CPUs that are not asleep in the kernel */
    double spinning_per_node; /* of those, the mean number on a node that are inside a lock call */
    uint64_t fewest;          /* acquisitions by any one thread */
    double jain;              /* 1 if all had equal shares, 1 / threads if one had everything */
    uint64_t longest_wait_ns; /* including waits still in progress at the end */
    struct futex_counts futex;
    bool cut_off, overlapped, stuck;
};

struct result simulation_run(const struct simulation *simulation);

/* Returns whether the lock kept mutual exclusion and made progress. If not, prints an error. */
bool simulation_check(const struct simulation *simulation, const struct result *result);
