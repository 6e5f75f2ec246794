/* Sleeping in the kernel on a word of this process. */
#pragma once

#include "locks/platform/clock.h"
#include "locks/platform/kernel.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>

enum { FUTEX_ALL = INT_MAX };

enum sleep_end {
    SLEEP_WOKEN, /* perhaps by a late wake-up for this address's previous user */
    SLEEP_RETRY, /* the word had changed, or a signal came */
    SLEEP_EXPIRED,
};

/* A sandbox may allow only the operations that glibc would use. Its mutex sleeps by FUTEX_WAIT
 * unless it has a deadline, and its other locks always by FUTEX_WAIT_BITSET. So, for an untimed
 * wait, our mutex passes NULL and our other locks pass DEADLINE_NEVER. */
static inline enum sleep_end futex_sleep(_Atomic uint32_t *word, uint32_t expected,
                                         const struct deadline *deadline)
{
    int operation = deadline ? FUTEX_WAIT_BITSET_PRIVATE : FUTEX_WAIT_PRIVATE;
    if (deadline && deadline->clock == CLOCK_REALTIME)
        operation |= FUTEX_CLOCK_REALTIME;
    long result =
        KERNEL(futex, word, operation, expected, deadline_is_never(deadline) ? NULL : &deadline->at,
               NULL, FUTEX_BITSET_MATCH_ANY);
    return result == 0 ? SLEEP_WOKEN : result == -ETIMEDOUT ? SLEEP_EXPIRED : SLEEP_RETRY;
}

/* Wakes up to `count` sleepers, by priority and then oldest first. It uses only the address, so the
 * word may be gone. It is also a full fence. */
static inline void futex_wake(_Atomic uint32_t *word, int count)
{
    KERNEL(futex, word, FUTEX_WAKE_PRIVATE, count);
}
