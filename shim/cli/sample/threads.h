/* Samples the threads of one process.
 *
 * A thread's `schedstat` gives its time on a CPU and waiting for one, and the rest of its life was
 * sleep. Its `syscall` says what it sleeps in now, which stands for the time since the last sample.
 */
#pragma once

#include "shim/cli/sample/subject.h"

/* Notes what the threads have done so far, which is not to be counted. Returns false if there is
 * none. */
bool threads_begin(struct subject *subject);

/* Adds new threads and drops those that have ended. Returns false if none is left. */
bool threads_update(struct subject *subject);

/* Adds to `children`, unless it is NULL, the children of the threads that may have forked. */
void threads_sample(struct subject *subject, uint64_t now, struct vector *children);

/* Adds the remaining threads' times to the subject's. */
void threads_end(struct subject *subject);
