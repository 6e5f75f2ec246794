/* Where the time of all the threads went, summed over the processes that were sampled. */
#pragma once

#include "shim/cli/model/model.h"

struct account {
    size_t processes;  /* how many were sampled; if none, all the rest is 0 */
    uint64_t total_ns; /* the sum of the next three */
    uint64_t running_ns, runnable_ns, asleep_ns;
    /* The parts of `asleep_ns`. A wait's recorded length includes its spinning and its wait for a
     * CPU, so the first two are upper bounds. */
    uint64_t locks_ns, other_waits_ns, unexplained_ns;
    uint64_t unplaced_ns; /* sampled sleep that was left out for want of a stack */
    bool was_refused;     /* the sampler was not allowed to see why some threads slept */
};

uint64_t process_time_total(const struct process_time *time);

/* Needs a view to have been applied. It is empty for a report of only part of the recording. */
struct account report_account(const struct report *report);
