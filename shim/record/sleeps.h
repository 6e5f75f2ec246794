/* Sleeps that may or may not be for a lock: on a futex, on a condition variable, or on a semaphore
 * that serves as a queue. They are added up by stack and address, with evidence of how the address
 * is used. The command tells locks from idling, since that takes the names of functions. */
#pragma once

#include "shim/record/stacks/stack.h"

struct sleep {
    const void *address;
    uint64_t began;
    entry_ref entry; /* zero if it is not being recorded */
    bool has_own_stack, repeats_value;
};

enum sleep_outcome { SLEEP_WAS_WOKEN, SLEEP_TIMED_OUT, SLEEP_WAS_INTERRUPTED, SLEEP_DID_NOT_BEGIN };

/* `value` is what a futex is expected to hold. */
struct sleep record_sleep_begin(enum sleep_kind kind, const void *address, uint32_t value,
                                struct caller caller);
void record_sleep_end(const struct sleep *sleep, enum sleep_outcome outcome);

/* Just before a thread wakes the sleepers on an address, or only one of them. */
void record_wake(const void *address, bool only_one, struct caller caller);

enum { SLEEP_SITE_BITS = 5, RECENT_SLEEPS = 4 };

/* One thread's part of this. */
struct thread_sleeps {
    /* The last stack that was taken at a call site, and the last entry that was found for it. */
    struct sleep_site {
        uint32_t key;
        entry_ref stack, entry;
        uint32_t value;
        const void *address;
        uint64_t stack_taken_at;
    } sites[1 << SLEEP_SITE_BITS];

    /* Addresses that it has slept on, and has not woken since. */
    struct recent_sleep {
        const void *address;
        entry_ref entry;
    } recent[RECENT_SLEEPS];
    unsigned next_recent;

    /* The sleep that is under way, and the one that its entry was last told of. */
    _Atomic uint64_t began;
    _Atomic entry_ref entry, listed;
    uint64_t listed_began;
};

/* For the one thread that is publishing or exiting: tells the entry of a sleep that is under way.
 */
void sleeps_list(struct thread_sleeps *sleeps, uint64_t now);

/* At thread exit, for a sleep that was left by a jump or a cancellation. */
void sleeps_abandon(struct thread_sleeps *sleeps);

void sleeps_reset(void);
