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
    /* Steps in each critical section. If it is zero there is one, and a waiter looks again only
     * after a write; otherwise waiters spin without rest. */
    unsigned hold;
};

/* Whether the lock has a bare algorithm. */
bool run_is_possible(const struct lock *lock);

/* The algorithm's shared bytes, without nodes. */
size_t run_bytes(const struct lock *lock, unsigned processes);

void run_count(const struct run *run, struct tally *tally);
