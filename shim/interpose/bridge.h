/* Waiting on glibc's condition variable with a mutex that glibc cannot unlock, which is one under
 * any lock of ours but the default. The waiter locks a bridge, which is a glibc mutex, then unlocks
 * its own mutex and waits with the bridge. A signaller first locks and unlocks the bridge, so it
 * cannot miss a waiter that is between those steps. */
#pragma once

#include "shim/record/stacks/stack.h"

#include <pthread.h>

int bridge_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                const struct timespec *at, struct caller caller);

/* Call this before a signal or a broadcast. Returns `cond`. */
pthread_cond_t *bridge_pass(pthread_cond_t *cond);
