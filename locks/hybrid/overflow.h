/* Limits a saturated mutex to a few spinning threads, all on one NUMA node. */
#pragma once

#include "locks/hybrid/hybrid.h"

/* Counts this thread among the mutex's spinners. If there is no room for it, it first waits in the
 * queue, but only once in a lock call. */
void overflow_join_spinners(struct hybrid *mutex, bool *has_queued);

void overflow_leave_spinners(struct hybrid *mutex);
