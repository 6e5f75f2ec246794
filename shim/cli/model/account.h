/* Where the time of all the threads went, summed over the processes that were sampled. */
#pragma once

#include "shim/cli/model/model.h"

struct account {
    size_t processes;  /* how many were sampled; if none, all the rest is 0 */
    uint64_t total_ns; /* the sum of the next three */
    uint64_t running_ns, runnable_ns, asleep_ns;
    /* The three parts of `asleep_ns`. A wait's recorded length includes spinning and waiting for a
     * CPU, so `locks_ns` and `other_waits_ns` are upper bounds. */
    uint64_t locks_ns, other_waits_ns, unexplained_ns;
    uint64_t unplaced_ns; /* sampled sleep that had no usable stack */
    bool was_refused;     /* the sampler was not allowed to see why some threads slept */
};

uint64_t process_time_total(const struct process_time *time);

/* Call this after view_apply. The result is all zero if the report covers only part of the
 * recording. */
struct account report_account(const struct report *report);
