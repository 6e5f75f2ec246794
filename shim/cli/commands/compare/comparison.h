/* Schedules the runs of a comparison: a warm-up, rounds that drop the slower candidates, and then
 * fresh runs that confirm the best one. */
#pragma once

#include "shim/cli/commands/compare/environment.h"
#include "shim/cli/commands/compare/load_check.h"
#include "shim/cli/commands/compare/request.h"

/* A lock must be this many times better than glibc to be worth deploying. */
#define WORTHWHILE 1.02

struct comparison {
    const struct compare_request *request;
    const struct environment *environment;
    struct candidate *baseline;
    struct candidate *finalist; /* the lock that got the confirmation runs, or NULL */
    size_t runs_done;
    int signal;                   /* the signal that interrupted the comparison, or 0 */
    char *prepare_failure;        /* how the --prepare command failed, or NULL */
    struct load_check load_check; /* filled during the first run on a lock */
    bool has_polled;
    bool makes_no_lock_call; /* checked only if no lock has won */
};

/* Runs the comparison, and stores the measurements in the request's candidates. Call guard_begin
 * first. */
struct comparison comparison_run(const struct compare_request *request,
                                 const struct environment *environment);

void comparison_clear(struct comparison *comparison);

/* Whether a signal, or a failure of the baseline or of --prepare, ended it early. */
bool comparison_is_stopped(const struct comparison *comparison);

/* Whether the fresh rounds confirmed the finalist. */
bool comparison_has_winner(const struct comparison *comparison);

/* The candidate's ratio to the baseline, measured in the rounds. */
struct ratio comparison_ratio(const struct comparison *comparison,
                              const struct candidate *candidate);

/* The ratio of the candidate's CPU time to the baseline's, for the same work. Above 1 is more CPU
 * time. */
struct ratio comparison_cpu_ratio(const struct comparison *comparison,
                                  const struct candidate *candidate);

/* The finalist's ratio to the baseline, measured in the confirmation runs. */
struct ratio comparison_fresh_ratio(const struct comparison *comparison);
