/* pthread condition variables. glibc's wait unlocks the mutex by an internal call that bypasses the
 * shim, so we replace each process-private condition variable. A process-shared one keeps glibc's
 * format, since the other process may have no shim. Both kinds work with any mutex. */
#pragma once

#include "shim/record/stacks/stack.h"

#include <pthread.h>

int cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes);
int cond_destroy(pthread_cond_t *cond);

/* Signals if `only_one` is set, and otherwise broadcasts. */
int cond_wake(pthread_cond_t *cond, bool only_one, struct caller caller);

/* `at` may be NULL, for no deadline. */
int cond_wait_until(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                    const struct timespec *at, struct caller caller);

/* The same, for a process-shared variable and a mutex that glibc can lock. */
int cond_wait_in_glibc(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                       const struct timespec *at, struct caller caller);
