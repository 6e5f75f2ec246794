/* Lists a wait that is under way in its thread's entry, with the lock's holder and the thread's own
 * holds, so that a reader of the live file can explain a hang. */
#pragma once

#include "shim/record/thread_state.h"

/* The thread that holds the lock now, as far as can be told. Only for one of its waiters. Finding
 * another reader takes a search of every thread. */
struct holder in_progress_find_holder(const struct thread_state *self, const struct wait *wait,
                                      bool may_search);

bool in_progress_holder_has_changed(const struct wait *wait);

void in_progress_list(struct thread_state *self, struct wait *wait, uint64_t now, bool may_search);

/* A thread that has acquired the lock names itself as the holder, for the waiters that sleep on. */
void in_progress_end(struct thread_state *self, const struct wait *wait, bool acquired,
                     uint64_t now);

/* Whether the rate limit lets a wait of that length publish. A busy program publishes about once a
 * millisecond. */
bool publish_rate_allows(uint64_t now, uint64_t wait_ns);
