/* "Lists" a wait in progress: stores it in its thread's entry, with the lock's holder and the
 * thread's own holds. A reader of the live file can then explain a hang. */
#pragma once

#include "shim/record/thread_state.h"

/* Returns the lock's current holder, as far as it is known. Only a waiter may call this. Finding a
 * reader other than the caller means searching every thread, which is done only if `may_search`. */
struct holder in_progress_find_holder(const struct thread_state *self, const struct wait *wait,
                                      bool may_search);

bool in_progress_holder_has_changed(const struct wait *wait);

void in_progress_list(struct thread_state *self, struct wait *wait, uint64_t now, bool may_search);

/* Removes the wait from the thread's entry. If the thread acquired the lock and others still wait,
 * it also records itself as the holder, since sleeping waiters cannot. */
void in_progress_end(struct thread_state *self, const struct wait *wait, bool acquired,
                     uint64_t now);

/* Whether the rate limit lets a wait of that length publish. A busy program publishes about once a
 * millisecond. */
bool publish_rate_allows(uint64_t now, uint64_t wait_ns);
