/* One run of the program, or of the --prepare command. Call guard_begin first. */
#pragma once

#include "shim/cli/commands/compare/environment.h"
#include "shim/cli/commands/compare/load_check.h"

#include <regex.h>

enum trial_end { TRIAL_MEASURED, TRIAL_FAILED, TRIAL_OVERDUE, TRIAL_INTERRUPTED };

struct trial {
    enum trial_end end;
    double wall_s;
    double cpu_s;  /* user and system time of all its processes */
    double value;  /* if measured: the metric, or else the wall time */
    char *failure; /* if failed: what the program did, such as "exited with 3"; to be freed */
    int signal;    /* if interrupted: the signal that we received */
};

struct job {
    char **argv;
    const regex_t *metric; /* NULL for wall time */
    const struct environment *environment;
    const struct candidate *candidate;
    double limit_s;                /* may be INFINITY */
    struct load_check *load_check; /* to be filled, or NULL */
};

/* Runs the job. All of its processes have ended when this returns. */
struct trial trial_run(const struct job *job);
