#include "shim/interpose/timed_sleep.h"

#include "locks/platform/clock.h"
#include "locks/platform/watch.h"
#include "shim/interpose/mutex.h"

#include <errno.h>

/* Each sleep uses the deadline's clock, so that setting the other clock cannot delay the time-out.
 * With no deadline it uses the wall clock, the only one that every glibc accepts for a priority
 * mutex. */
int wait_with_timed_sleeps(glibc_wait *wait, void *lock, clockid_t clock, const struct timespec *at)
{
    if (at && (at->tv_sec < 0 || !is_valid_time(at)))
        return wait(lock, clock, at);
    const struct deadline *deadline = at ? &(struct deadline){clock, *at} : NULL;
    while (watch.on_time) {
        uint64_t now = clock_ns();
        watch.on_time(watch.argument, now);
        if (deadline_left(deadline) <= watch.due - now)
            break;
        bool monotonic = at && clock == CLOCK_MONOTONIC;
        uint64_t end = monotonic ? watch.due : clock_unix_ns() + (watch.due - now);
        int error = wait(lock, monotonic ? CLOCK_MONOTONIC : CLOCK_REALTIME,
                         &(struct timespec){(time_t)(end / SECOND), (long)(end % SECOND)});
        if (error != ETIMEDOUT)
            return error;
    }
    return wait(lock, clock, at);
}
