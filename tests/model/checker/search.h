/* Looks for a run that breaks a lock, and replays it. */
#pragma once

#include "tests/model/checker/judge.h"

#include <stdio.h>

enum { SEED_SIZE = 512 };

struct finding {
    enum fault fault;
    uint64_t runs;
    unsigned bound; /* the last that an exhaustive search tried */
    /* LOCK/SCENARIO/ and then either rNUMBER for a random run, or QUESTION.ANSWER, for each
     * question that did not get the first answer. */
    char seed[SEED_SIZE];
};

extern bool search_only_weak; /* leaves out the runs on x86's memory */

/* Tries every scenario that applies, up to the first fault. Each unit of `effort` allows one more
 * deviation, or ten times the random runs. `log` may be NULL. */
struct finding search_lock(const struct lock *lock, unsigned effort, FILE *log);

/* Prints the run's trace. Returns false if the seed is not one of this lock's. */
bool search_replay(const struct lock *lock, const char *seed, FILE *out, enum fault *fault);

/* From now on, a run that crashes prints its seed first. */
void search_report_crashes(void);
