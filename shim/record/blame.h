/* Divides a lock's waiting among its holders and the time for which it was free. */
#pragma once

#include "shim/record/events.h"

/* Call this when a brief wait becomes lasting (waits.c). It marks the lock and counts the
 * waiter. */
void blame_wait_lasts(struct wait *wait, uint64_t now);

/* Marks the lock, unless it is marked already. A lasting waiter calls this when the lock is
 * held. */
void blame_mark(const struct wait *wait, uint64_t now);

/* WAIT_ABANDONED is a jump or cancellation out of the wait. The lock may have been freed by
 * then. */
enum wait_outcome { WAIT_ACQUIRED, WAIT_GAVE_UP, WAIT_ABANDONED };

/* Ends a lasting wait, and returns for how much of it the lock was free. The result can be
 * negative, because samples may overestimate the time for which the lock was held. */
int64_t blame_wait_ends(const struct wait *wait, enum wait_outcome outcome, uint64_t now);

/* These fill in the rest of `release`, just before the lock is released. */
void blame_marked_hold(struct recorded_lock lock, struct release *release);
void blame_sampled_hold(struct recorded_lock lock, struct release *release);

/* Returns the length of this hold. For a sample, it adds an estimate for the untimed holds that the
 * sample represents. */
uint64_t blame_estimated_hold_ns(const struct release *release);

/* These set and get the lock's latest long holder, to which a long wait is attributed. The result's
 * `tid` is zero if no long hold ended during the wait. */
void blame_set_long_holder(const struct release *release, uint32_t tid, entry_ref charge);
struct holder blame_long_holder(const struct wait *wait);
