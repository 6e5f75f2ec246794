/* Samples the threads of one process.
 *
 * A thread's `schedstat` file gives its time on a CPU and its time waiting for one. The rest of its
 * life counts as sleep. Its `syscall` file shows the call in which it is sleeping now, and the time
 * since the last sample is attributed to that call. */
#pragma once

#include "shim/cli/sample/subject.h"

/* Records the threads' current times as a baseline, so that earlier time is not counted. Returns
 * false if there are no threads. */
bool threads_begin(struct subject *subject);

/* Adds new threads and drops those that have ended. Returns false if none is left. */
bool threads_update(struct subject *subject);

/* Samples each thread. Unless `children` is NULL, it also appends the children of each thread that
 * has run since the last search. */
void threads_sample(struct subject *subject, uint64_t now, struct vector *children);

/* Adds the remaining threads' times to the subject's. */
void threads_end(struct subject *subject);
