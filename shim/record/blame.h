/* Divides a lock's waiting among its holders and the time for which it was free. */
#pragma once

#include "shim/record/events.h"

/* The wait is no longer brief, so holders must know of it. */
void blame_wait_lasts(struct wait *wait, uint64_t now);

/* For a lasting waiter that finds the lock held. */
void blame_mark(const struct wait *wait, uint64_t now);

/* Ends a lasting wait. Returns how much of it the lock was free. Samples can make that negative.
 * After a jump out of the wait, the lock may be gone. */
enum wait_outcome { WAIT_ACQUIRED, WAIT_GAVE_UP, WAIT_ABANDONED };
int64_t blame_wait_ends(const struct wait *wait, enum wait_outcome outcome, uint64_t now);

/* These fill in the rest of `release`, just before the lock is freed. */
void blame_marked_hold(struct recorded_lock lock, struct release *release);
void blame_sampled_hold(struct recorded_lock lock, struct release *release);

/* The time of this hold and, for a sample, of those that were not timed. */
uint64_t blame_estimated_hold_ns(const struct release *release);

/* The holder that a long wait is attributed to. Its `tid` is zero if there is none. */
void blame_set_long_holder(const struct release *release, uint32_t tid, entry_ref charge);
struct holder blame_long_holder(const struct wait *wait);
