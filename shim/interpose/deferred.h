/* Puts off a condition variable's wake-up until its signaller has unlocked the waiters' mutex. */
#pragma once

#include "locks/adapters/condvar.h"
#include "locks/platform/cpu.h"

#include <pthread.h>

extern INTERNAL THREAD_LOCAL pthread_mutex_t *deferred_held; /* the latest, if there are several */

/* For the new holder of a mutex that has condition waiters. A signaller may look into no other,
 * since a waiter that has timed out may free it at any moment. */
static inline void deferred_note_held(pthread_mutex_t *mutex)
{
    deferred_held = mutex;
}

/* After unlocking such a mutex, or when it has no waiters left. `foreign` says that another thread
 * had locked it. Uses only the address. */
void deferred_note_released(pthread_mutex_t *mutex, bool foreign);

/* Wakes `count` sleepers, now or at the unlock. `mutex` was read before the signal's step. */
void deferred_wake(struct condvar *condvar, int count, pthread_mutex_t *mutex);
