/* Chooses which process takes the next step. A schedule is oblivious: it sees neither a lock's
 * random choices nor the addresses that it uses. */
#pragma once

#include <stdint.h>

enum schedule {
    SCHEDULE_ALONE,    /* only one of the processes takes part */
    SCHEDULE_LOCKSTEP, /* a step each in turn, which is the timing that a timed lock assumes */
    SCHEDULE_RANDOM,
    SCHEDULE_BURSTS,  /* runs of 1 to 128 steps, so that processes stall between any two lines */
    SCHEDULE_CROWD,   /* the holder moves last, so that every waiter sees every hand-over */
    SCHEDULE_LAGGARD, /* one process moves last whenever it is waiting */
    SCHEDULES,
};

struct scheduler {
    enum schedule schedule;
    uint64_t random;          /* starts as the seed */
    unsigned holder, laggard; /* kept up to date by the caller; MACHINE_NOBODY if there is none */
    unsigned last, burst, passed_over;
};

/* Some process must be runnable. */
unsigned schedule_next(struct scheduler *scheduler);
