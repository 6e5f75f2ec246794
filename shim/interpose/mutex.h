/* pthread mutexes of every kind, with glibc's return codes.
 *
 * The bytes of a mutex that we take over:
 *    0  the lock's (struct lock_state), as are 20 to 31
 *    4  __count and __owner, as in glibc, for recursive and errorcheck mutexes
 *   12  __nusers, as in glibc but without the holder
 *   16  __kind, which only glibc's init and destroy write
 *   32  the report's (struct tally) */
#pragma once

#include "locks/platform/clock.h"
#include "shim/report/caller.h"

#include <pthread.h>

int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes);
int mutex_destroy(pthread_mutex_t *mutex);
int mutex_lock(pthread_mutex_t *mutex);
int mutex_trylock(pthread_mutex_t *mutex);
int mutex_unlock(pthread_mutex_t *mutex);

/* For other exported functions to build on. `at` may be NULL, for no deadline. */
int mutex_lock_until(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
                     struct caller caller);
int mutex_trylock_from(pthread_mutex_t *mutex, struct caller caller);
int mutex_unlock_from(pthread_mutex_t *mutex, struct caller caller);

bool mutex_is_ours(const pthread_mutex_t *mutex);

static inline bool is_wait_clock(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool is_valid_time(const struct timespec *at)
{
    return at->tv_nsec >= 0 && at->tv_nsec < SECOND;
}
