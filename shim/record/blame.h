/* Shares a lock's waiting out among its holders. `whole` is the lock's record, and `part` that of
 * the holder's mode. */
#pragma once

#include "locks/platform/clock.h"
#include "shim/record/events.h"
#include "shim/record/lock_record.h"
#include "shim/record/ticks.h"

enum { WAITER_BITS = 20, LONG_HOLD_NS = 20 * MICROSECOND };

/* Whether an unlock has waits to answer for. */
static inline bool blame_is_due(const struct lock_record *record)
{
    return load_relaxed(&record->waiting) % (1 << WAITER_BITS) | load_relaxed(&record->gave_up);
}

/* Whether blame_is_exact has anything to do for a hold with no stack. One sleeping waiter may see
 * thousands of short holds go by. */
static inline bool blame_concerns(const struct lock_record *record, uint64_t ticks)
{
    return blame_is_due(record) &&
           (load_relaxed(&record->last_charge) | load_relaxed(&record->gave_up) ||
            ticks_to_ns(ticks) >= LONG_HOLD_NS);
}

/* `late` says that holds may have ended since it began. */
void blame_wait_begins(entry_ref whole, uint64_t began, bool late);
void blame_wait_ends(entry_ref whole, uint64_t began, uint64_t now, bool taken);

/* For a wait that ended before blame_wait_begins could be called. */
void blame_unattributed(entry_ref whole, uint64_t ns);

/* For a lock that another process has been seen to hold. */
void blame_holders_are_outside(entry_ref whole);

struct ended_hold {
    entry_ref whole, part;
    uint32_t tid;
    uint64_t ns;
    const struct stack *stack; /* where it was taken, or NULL */
};

/* Whether that hold is charged exactly. Otherwise it may be sampled. */
bool blame_is_exact(const struct ended_hold *hold);

/* Both are for just before the release. They leave a hold with no stack to record_unlocker. A
 * sample stands for `sample_ns` of holding. */
struct release blame_exactly(const struct ended_hold *hold);
struct release blame_sample(const struct ended_hold *hold, uint64_t sample_ns);

void blame_unlocker(const struct release *release, uint32_t tid, const struct stack *stack);

/* The holder to name beside a long wait that began then. Its `tid` is zero if there is none. */
struct holder blame_long_holder(entry_ref whole, uint64_t began);
