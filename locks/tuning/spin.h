/* How a waiter spins, for a mutex, a read-write lock or a condition variable:
 *
 *     for (struct spin spin = spin_begin(SPIN_FOR_LOCK, deadline); spin_again(&spin);)
 *         if (is_ready())
 *             return spin_succeeded(&spin);
 *     sleep
 */
#pragma once

#include "locks/platform/clock.h"
#include "locks/tuning/tuner.h"

struct spin {
    uint64_t began, now, ends;
    uint8_t *backoff; /* the thread's long-spin backoff, or NULL for a short spin */
};

/* The spin is empty if the tuner does not allow it, or the deadline is near. */
struct spin spin_begin(enum optimization kind, const struct deadline *deadline);

/* The same, but always long, for a wait whose failure would cost much more than a sleep. */
struct spin spin_begin_long(const struct deadline *deadline);

/* Pauses and returns true, or returns false when it is time to sleep. */
bool spin_again(struct spin *spin);

/* Records the success, and always returns true. */
bool spin_succeeded(const struct spin *spin);
