/* Waiting on glibc's condition variable with a mutex that glibc cannot unlock, which is one under
 * any lock of ours but the default. The waiter swaps it for a bridge: a glibc mutex, which it holds
 * until it is among the waiters. Signallers pass through the bridge. */
#pragma once

#include "shim/record/stacks/stack.h"

#include <pthread.h>

int bridge_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                const struct timespec *at, struct caller caller);

/* Before a signal or a broadcast. Returns `cond`. */
pthread_cond_t *bridge_pass(pthread_cond_t *cond);
