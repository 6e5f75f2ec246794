/* Runs a bare algorithm on the simulated machine, and counts what its passages cost. A passage is
 * one lock and one unlock. */
#pragma once

#include "bench/simulated/rmr/schedule.h"
#include "bench/simulated/rmr/tally.h"
#include "locks/lock.h"

enum { PASSAGES_EACH = 8 };

struct run {
    const struct lock *lock;
    unsigned processes; /* a power of two, from 2 */
    enum schedule schedule;
    uint64_t seed;
    /* The number of steps in each critical section, during which waiters spin continuously. Zero
     * means a single step, and that a waiter polls again only after a write to what it polls. */
    unsigned hold;
};

/* Whether the lock has a bare algorithm. */
bool run_is_possible(const struct lock *lock);

/* Returns the size of the algorithm's shared state, excluding queue nodes. */
size_t run_bytes(const struct lock *lock, unsigned processes);

void run_count(const struct run *run, struct tally *tally);
