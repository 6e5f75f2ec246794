/* pthread mutexes of every kind, with glibc's return codes.
 *
 * The bytes of a mutex that we take over:
 *    0  the lock's (struct lock_state), as are 20 to 31
 *    4  __count, __owner and __nusers, all as in glibc
 *   16  __kind, which only init and destroy write
 *   32  the report's
 *
 * glibc still runs the process-shared, robust and priority kinds, and every mutex under
 * LOCKSHIM_LOCK=glibc. */
#pragma once

#include "locks/platform/clock.h"
#include "shim/record/stacks/stack.h"

#include <pthread.h>

int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes);
int mutex_destroy(pthread_mutex_t *mutex);

/* For other exported functions to build on. `at` may be NULL, for no deadline. */
int mutex_lock_until(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
                     struct caller caller);
int mutex_trylock_from(pthread_mutex_t *mutex, struct caller caller);
int mutex_unlock_from(pthread_mutex_t *mutex, struct caller caller);

/* For a condition wait, throughout which the waiter counts as a user of the mutex. */
int mutex_release_for_wait(pthread_mutex_t *mutex, struct caller caller);
int mutex_retake_after_wait(pthread_mutex_t *mutex, struct caller caller);

/* Whether glibc's own code can lock and unlock it. */
bool mutex_is_glibc_compatible(const pthread_mutex_t *mutex);

/* A wait on glibc's condition variable, with such a mutex. */
int mutex_wait_in_glibc(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                        const struct timespec *at, struct caller caller);

/* The rest is shared with the other kinds of lock. */

enum call_type { TRY, WAIT };

static inline bool is_wait_clock(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool is_valid_time(const struct timespec *at)
{
    return at->tv_nsec >= 0 && at->tv_nsec < SECOND;
}

static inline bool is_valid_deadline(clockid_t clock, const struct timespec *at)
{
    return is_wait_clock(clock) && (!at || is_valid_time(at));
}
