/* How a thread waits for another, under the policy that the user chose. */
#pragma once

#include "locks/platform/futex.h"

#include <pthread.h>

enum wait_policy { WAIT_PARK, WAIT_YIELD, WAIT_SPIN };

/* Set once, before any lock is used. */
extern enum wait_policy wait_policy;

/* Enlarges the table of keys, so that fewer waiters share a wake-up. Call it before any lock is
 * used, if each of the lock's waiters has a key of its own. */
void wait_expect_many_keys(void);

/* Names what a waiter is waiting for. Only its value is used: what it points to may be gone. */
typedef uintptr_t wait_key;

static inline wait_key key_of(const volatile void *address, uint64_t which)
{
    return (uintptr_t)address + which * 0x632be59bd9b4e019u;
}

struct waiter {
    wait_key key;
    const struct deadline *deadline;
    unsigned polls;
    uint32_t wakes;
    bool counted;
};

/* For the macros below. wait_step spins, yields or sleeps once between two polls. wait_uncount
 * removes a waiter from the count of sleepers. */
void wait_step(struct waiter *waiter);
void wait_uncount(wait_key key);

/* Returns once `condition` holds. Whoever makes it hold must then call `wake(key)`. */
#define AWAIT(key, condition) AWAIT_UNTIL(key, NULL, condition)

/* Like AWAIT, but also returns once `deadline` has passed, unless that is NULL. */
#define AWAIT_UNTIL(key, deadline, condition) AWAIT_AFTER_POLLS(0, key, deadline, condition)

/* Like AWAIT_UNTIL, for a caller that has done its own spinning. */
#define SLEEP_UNTIL(key, deadline, condition) AWAIT_AFTER_POLLS(UINT_MAX, key, deadline, condition)

#define AWAIT_AFTER_POLLS(polls_, key_, deadline_, condition)                                      \
    do {                                                                                           \
        struct waiter waiter = {.key = (key_), .deadline = (deadline_), .polls = (polls_)};        \
        while (!(condition) && (!waiter.deadline || deadline_left(waiter.deadline)))               \
            wait_step(&waiter);                                                                    \
        if (waiter.counted)                                                                        \
            wait_uncount(waiter.key);                                                              \
    } while (0)

void wake(wait_key key);

/* Between these two, `abandon` runs if a signal handler's jump or a cancellation ends the wait. */
struct wait_guard {
    struct _pthread_cleanup_buffer cleanup;
};

void wait_guard_begin(struct wait_guard *guard, void (*abandon)(void *), void *argument);
void wait_guard_end(struct wait_guard *guard);

/* For a word that any one waiter may take once it is zero. Whoever clears it calls `wake_one`,
 * which uses only the address. A thread that returns from `await_zero` must set the word, or see
 * that another has: the next waiter is woken only when it is cleared again. */
void await_zero(_Atomic uint32_t *word);
void wake_one(_Atomic uint32_t *word);

/* Like await_zero, but each poll swaps in 1, so the caller holds the word on return. */
void await_swap(_Atomic uint32_t *word);

/* Like futex_sleep, but calls the recorder during the sleep (watch.h). */
enum sleep_end watched_sleep(_Atomic uint32_t *word, uint32_t expected,
                             const struct deadline *deadline);

/* Like watched_sleep. Under a policy other than `park` it polls the word instead, and a change
 * counts as a wake-up. */
enum sleep_end park(_Atomic uint32_t *word, uint32_t expected, const struct deadline *deadline);

/* Wakes one thread that is asleep in `park`. Uses only the address. */
void unpark(_Atomic uint32_t *word);

/* Offers the CPU to another thread, for a lock whose published algorithm yields. */
void yield_cpu(void);

/* Spins for about `ns` without touching shared memory, and returns the time afterwards. */
uint64_t pause_for(uint64_t now, uint64_t ns);
