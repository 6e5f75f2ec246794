/* One lock with one number of processes, under every schedule. */
#pragma once

#include "bench/simulated/rmr/run.h"

struct survey {
    struct tally under[SCHEDULES];
    /* Of them all: the worst passage, every flag, and the sums of the counts. */
    struct tally all;
};

/* Small runs are repeated with further seeds. */
struct survey survey_lock(const struct lock *lock, unsigned processes);

/* The mean for a passage, under the schedule that makes it highest. */
double survey_mean(const struct survey *survey, enum measure measure);

/* A few processes that spin without rest through critical sections of `hold` steps. */
enum { HOLD_PROCESSES = 8 };
struct tally survey_hold(const struct lock *lock, unsigned hold);
