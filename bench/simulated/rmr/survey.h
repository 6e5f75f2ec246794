/* A survey runs one lock with one number of processes, under every schedule. */
#pragma once

#include "bench/simulated/rmr/run.h"

struct survey {
    struct tally under[SCHEDULES];
    /* The tallies of all schedules, merged. */
    struct tally all;
};

/* Small runs are repeated with further seeds. */
struct survey survey_lock(const struct lock *lock, unsigned processes);

/* The mean for a passage, under the schedule that makes it highest. */
double survey_mean(const struct survey *survey, enum measure measure);

/* survey_hold runs this many processes, which spin continuously while the holder takes `hold`
 * steps. */
enum { HOLD_PROCESSES = 8 };
struct tally survey_hold(const struct lock *lock, unsigned hold);
