/* An engine is the code that runs a mutex: the default lock, another lock of ours that the user
 * named, or glibc. This file gives all three the same steps. Each step is inlined, so a caller that
 * knows its engine pays for no other. Errors are glibc's. */
#pragma once

#include "locks/hybrid/hybrid.h"
#include "locks/list.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/kind.h"
#include "shim/interpose/mutex.h"
#include "shim/interpose/settings.h"
#include "shim/interpose/timed_sleep.h"

enum engine { ENGINE_HYBRID, ENGINE_NAMED, ENGINE_GLIBC };

static inline enum engine engine_of(const pthread_mutex_t *mutex)
{
    settings_ensure_started();
    if (!settings.lock || !is_ordinary(kind_of(mutex)))
        return ENGINE_GLIBC;
    return settings.lock == &hybrid_lock ? ENGINE_HYBRID : ENGINE_NAMED;
}

static inline struct lock_state *state_of(pthread_mutex_t *mutex)
{
    return (struct lock_state *)mutex;
}

ALWAYS_INLINE int engine_trylock(enum engine engine, pthread_mutex_t *mutex)
{
    if (engine == ENGINE_GLIBC)
        return GLIBC(pthread_mutex_trylock)(mutex);
    bool taken = engine == ENGINE_HYBRID ? hybrid_trylock(hybrid_in(state_of(mutex)))
                                         : settings.ops.trylock(settings.lock, state_of(mutex));
    return likely(taken) ? 0 : EBUSY;
}

/* The part of a lock call that needs no waiting. If it gives EBUSY, engine_wait does the rest. */
ALWAYS_INLINE int engine_enter(enum engine engine, pthread_mutex_t *mutex)
{
    if (engine == ENGINE_GLIBC && kind_of(mutex) & KIND_ROBUST) {
        /* glibc's trylock leaves an unrecoverable mutex locked, which lock would not have done. */
        int error = GLIBC(pthread_mutex_clocklock)(mutex, CLOCK_REALTIME, &(struct timespec){0});
        return error == ETIMEDOUT ? EBUSY : error;
    }
    if (engine == ENGINE_GLIBC)
        return engine_trylock(engine, mutex);
    bool taken = engine == ENGINE_HYBRID ? hybrid_enter(hybrid_in(state_of(mutex)))
                                         : settings.ops.enter(settings.lock, state_of(mutex));
    return likely(taken) ? 0 : EBUSY;
}

/* Sets the fields that glibc sets when it has locked an ordinary mutex. */
ALWAYS_INLINE void note_holder(pthread_mutex_t *mutex, int kind, uint32_t self)
{
    set_owner(mutex, self);
    if (kind == PTHREAD_MUTEX_RECURSIVE)
        mutex->__data.__count = 1;
    mutex->__data.__nusers++;
}

static inline int glibc_mutex_wait(void *mutex, clockid_t clock, const struct timespec *at)
{
    return at ? GLIBC(pthread_mutex_clocklock)(mutex, clock, at) : GLIBC(pthread_mutex_lock)(mutex);
}

/* The loop in which glibc waits for an ordinary mutex that is not adaptive. A report runs it here,
 * since a waiter must mark the lock each time that it goes back to sleep. */
static inline int wait_as_glibc_does(pthread_mutex_t *mutex, const struct deadline *deadline)
{
    _Atomic uint32_t *word = &state_of(mutex)->holder;
    bool is_marked = load_relaxed(word) == HYBRID_SLEEPERS;
    for (; is_marked || swap(word, HYBRID_SLEEPERS) != HYBRID_FREE; is_marked = false)
        if (watched_sleep(word, HYBRID_SLEEPERS, deadline) == SLEEP_EXPIRED)
            return ETIMEDOUT;
    note_holder(mutex, kind_of(mutex), thread_id());
    return 0;
}

/* Waits for the mutex. Under hybrid, call engine_enter first; the other engines try their own fast
 * path. `at` may be NULL, for no deadline. */
ALWAYS_INLINE int engine_wait(enum engine engine, pthread_mutex_t *mutex, clockid_t clock,
                              const struct timespec *at)
{
    if (engine == ENGINE_GLIBC && !settings.reporting)
        return glibc_mutex_wait(mutex, clock, at);
    if (engine == ENGINE_GLIBC &&
        ((unsigned)kind_of(mutex) >= PTHREAD_MUTEX_ADAPTIVE_NP || is_owner(mutex)))
        return wait_with_timed_sleeps(glibc_mutex_wait, mutex, clock, at);
    /* glibc checks the deadline only if it has to wait, and in this order. */
    if (at && (at->tv_sec < 0 || !is_valid_time(at)))
        return !engine_trylock(engine, mutex) ? 0 : at->tv_sec < 0 ? ETIMEDOUT : EINVAL;
    const struct deadline *deadline = at ? &(struct deadline){clock, *at} : NULL;
    if (engine == ENGINE_GLIBC)
        return wait_as_glibc_does(mutex, deadline);
    return engine == ENGINE_HYBRID ? hybrid_wait(hybrid_in(state_of(mutex)), deadline)
                                   : settings.ops.lock(settings.lock, state_of(mutex), deadline);
}

ALWAYS_INLINE int engine_unlock(enum engine engine, pthread_mutex_t *mutex)
{
    if (engine == ENGINE_GLIBC)
        return GLIBC(pthread_mutex_unlock)(mutex);
    if (engine == ENGINE_NAMED)
        return settings.ops.unlock(settings.lock, state_of(mutex));
    hybrid_unlock(hybrid_in(state_of(mutex)));
    return 0;
}
