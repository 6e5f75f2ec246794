/* A configuration under test: plain glibc, or a lock with or without barging. */
#pragma once

#include "locks/lock.h"
#include "shim/cli/commands/compare/statistics.h"
#include "shim/cli/support/memory.h"

enum standing {
    STANDING_IN,
    STANDING_BEHIND,  /* dropped for trailing the leader, or the best few */
    STANDING_CUT_OFF, /* dropped in the middle of a run that was already too slow */
    STANDING_TIMED_OUT,
    STANDING_FAILED,
};

struct candidate {
    char *name;
    const struct lock *lock; /* NULL for the baseline */
    bool barge;

    enum standing standing;
    char *reason;               /* why it is out; NULL while it is in */
    struct series values;       /* one for each round, from the first */
    struct series fresh;        /* likewise, of the confirmation */
    struct series cpu_s;        /* the CPU time of each run in `values` */
    struct series cpu_per_work; /* likewise, in a unit that only a ratio can use */
    double longest_wall_s;      /* of its runs that gave a value */
};

void candidates_add_baseline(struct vector *candidates);
void candidates_add_all(struct vector *candidates);

/* `names` has commas between them. Returns false after a message. */
bool candidates_add_named(struct vector *candidates, const char *names);

bool candidate_is_default(const struct candidate *candidate);

/* Takes over `reason`. */
void candidate_set_standing(struct candidate *candidate, enum standing standing, char *reason);

void candidate_free(void *candidate);
