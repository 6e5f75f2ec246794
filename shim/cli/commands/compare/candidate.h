/* A configuration under test: plain glibc, or a lock with or without barging. */
#pragma once

#include "locks/lock.h"
#include "shim/cli/commands/compare/statistics.h"
#include "shim/cli/support/memory.h"

enum candidate_state {
    CANDIDATE_ACTIVE,
    CANDIDATE_DROPPED, /* dropped as too far behind, or not among the best few */
    CANDIDATE_CUT_OFF, /* dropped in the middle of a run that was already too slow */
    CANDIDATE_TIMED_OUT,
    CANDIDATE_FAILED,
};

struct candidate {
    char *name;
    const struct lock *lock; /* NULL for the baseline */
    bool barge;

    enum candidate_state state;
    char *reason;               /* why it was dropped or failed; NULL while it is active */
    struct series values;       /* its measurement in each round, from the first */
    struct series fresh;        /* its measurements in the confirmation runs */
    struct series cpu_s;        /* the CPU time of each run in `values` */
    struct series cpu_per_work; /* that CPU time per unit of work; only ratios mean anything */
    double longest_wall_s;      /* the longest of its runs that gave a measurement */
};

void candidates_add_baseline(struct vector *candidates);
void candidates_add_all(struct vector *candidates);

/* `names` is a comma-separated list. Returns false after a message. */
bool candidates_add_named(struct vector *candidates, const char *names);

bool candidate_is_default(const struct candidate *candidate);

/* Takes ownership of `reason`. */
void candidate_set_state(struct candidate *candidate, enum candidate_state state, char *reason);

void candidate_free(void *candidate);
