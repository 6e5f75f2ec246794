/* The order of the runs: a warm-up, rounds that thin the field, then a confirmation. */
#pragma once

#include "shim/cli/commands/compare/environment.h"
#include "shim/cli/commands/compare/reach.h"
#include "shim/cli/commands/compare/request.h"

/* A lock must be this many times better than glibc to be worth deploying. */
#define WORTHWHILE 1.02

struct contest {
    const struct compare_request *request;
    const struct environment *environment;
    struct entrant *baseline;
    struct entrant *finalist; /* the lock that got fresh runs, or NULL */
    size_t runs_done;
    int signal;            /* that interrupted it, or 0 */
    char *prepare_failure; /* what the --prepare command did, or NULL */
    struct reach reach;    /* of the first run on a lock */
    bool has_looked;
    bool makes_no_lock_call; /* checked only if no lock has won */
};

/* Leaves the measurements in the request's entrants. Needs guard_begin. */
struct contest contest_run(const struct compare_request *request,
                           const struct environment *environment);

void contest_clear(struct contest *contest);

/* Whether a signal, or a failure of the baseline or of --prepare, ended it early. */
bool contest_is_stopped(const struct contest *contest);

/* Whether the fresh rounds confirmed the finalist. */
bool contest_has_winner(const struct contest *contest);

/* To the baseline, in the rounds. */
struct ratio contest_ratio(const struct contest *contest, const struct entrant *entrant);

/* Of CPU time for the same work to the baseline's, in the rounds. Above 1 is more CPU time. */
struct ratio contest_cpu_ratio(const struct contest *contest, const struct entrant *entrant);

/* Of the finalist to the baseline, in the confirmation. */
struct ratio contest_fresh_ratio(const struct contest *contest);
