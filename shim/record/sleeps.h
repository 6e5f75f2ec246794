/* Records sleeps that may or may not be for a lock: on a futex, on a condition variable, or on a
 * semaphore that serves as a queue. They are summed by stack and address, with evidence of how the
 * address is used. The command decides which are lock waits, because that needs function names. */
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

/* Call this just before waking the sleepers on `address`. `only_one` means at most one of them. */
void record_wake(const void *address, bool only_one, struct caller caller);

enum { SLEEP_SITE_BITS = 5, RECENT_SLEEPS = 4 };

/* Each thread's state for recording sleeps. */
struct thread_sleeps {
    /* The last stack that was taken at a call site, and the last entry that was found for it. */
    struct sleep_site {
        uint32_t key;
        entry_ref stack, entry;
        uint32_t value;
        const void *address;
        uint64_t stack_taken_at;
    } sites[1 << SLEEP_SITE_BITS];

    /* Addresses that this thread has slept on, and has not woken since. */
    struct recent_sleep {
        const void *address;
        entry_ref entry;
    } recent[RECENT_SLEEPS];
    unsigned next_recent;

    /* `began` and `entry` describe the sleep in progress. `listed` and `listed_began` describe the
     * sleep that is currently counted in its entry's `waiting` (see sleeps_list). */
    _Atomic uint64_t began;
    _Atomic entry_ref entry, listed;
    uint64_t listed_began;
};

/* "Lists" a thread's sleep in progress by counting it in its entry's `waiting`, and removes a
 * listed sleep that has ended. Only the thread that is publishing or writing the report may call
 * this. */
void sleeps_list(struct thread_sleeps *sleeps, uint64_t now);

/* Call this at thread exit. It ends a sleep that was left by a longjmp or a cancellation. */
void sleeps_abandon(struct thread_sleeps *sleeps);

void sleeps_reset(void);
