#include "shim/interpose/cond.h"

#include "locks/hybrid/hybrid.h"
#include "locks/list.h"
#include "locks/platform/epoch.h"
#include "locks/platform/futex.h"
#include "shim/interpose/condvar.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/kept.h"
#include "shim/interpose/mutex.h"
#include "shim/interpose/settings.h"

#include <errno.h>
#include <string.h>

/* glibc's init writes these flags, beyond the bytes that struct condvar uses. */
enum { COND_SHARED = 1, COND_MONOTONIC = 2 };

static uint32_t flags_of(const pthread_cond_t *cond)
{
    return __atomic_load_n((const uint32_t *)cond + GLIBC(cond_flags_at), __ATOMIC_RELAXED);
}

/* Under glibc's mutex it is ours only for a report, which has to see the mutex being retaken. */
static bool is_ours(const pthread_cond_t *cond)
{
    settings_need();
    return (settings.lock || settings.reporting) && !(flags_of(cond) & COND_SHARED);
}

static struct condvar *condvar_in(pthread_cond_t *cond)
{
    return (struct condvar *)cond;
}

/* What glibc's own wait uses, and exports but no longer declares. Unlike pthread_cleanup_push, it
 * also runs the handler when a signal handler leaves the wait by longjmp. */
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*handler)(void *),
                           void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

/* One call of a wait function. */
struct waiting {
    pthread_cond_t *cond;
    pthread_mutex_t *mutex;
    struct caller caller;
    struct condvar_wait joined;
    pthread_mutex_t *bridge;
};

/* As in glibc, a waiter still counts as a user, so that destroying the mutex fails. */
static int release(struct waiting *waiting)
{
    __atomic_fetch_add(&waiting->mutex->__data.__nusers, 1, __ATOMIC_RELAXED);
    int error = mutex_unlock_from(waiting->mutex, waiting->caller);
    if (error)
        __atomic_fetch_sub(&waiting->mutex->__data.__nusers, 1, __ATOMIC_RELAXED);
    else if (settings.lock == &hybrid_lock && mutex_is_ours(waiting->mutex))
        hybrid_step_back((struct lock_state *)waiting->mutex);
    return error;
}

static int retake(struct waiting *waiting)
{
    int error = mutex_lock_until(waiting->mutex, CLOCK_REALTIME, NULL, waiting->caller);
    __atomic_fetch_sub(&waiting->mutex->__data.__nusers, 1, __ATOMIC_RELAXED);
    return error;
}

/* The program's clean-up handlers run after this one, and expect to hold the mutex. */
static void cancel_ours(void *argument)
{
    struct waiting *waiting = argument;
    condvar_leave(&waiting->joined, true);
    retake(waiting);
}

static bool sleep_ours(struct waiting *waiting, const struct deadline *deadline)
{
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, cancel_ours, waiting);
    /* The other locks are for comparison, and should differ from glibc in the mutex alone. */
    bool in_time = (settings.lock == &hybrid_lock && condvar_spin(&waiting->joined, deadline)) ||
                   condvar_sleep(&waiting->joined, deadline);
    _pthread_cleanup_pop(&cleanup, false);
    return in_time;
}

static int wait_ours(struct waiting *waiting, clockid_t clock, const struct timespec *at)
{
    struct deadline deadline = {clock, at && at->tv_sec >= 0 ? *at : (struct timespec){0}};
    waiting->joined = condvar_join(condvar_in(waiting->cond));
    int error = release(waiting);
    bool in_time = error || sleep_ours(waiting, at ? &deadline : NULL);
    condvar_leave(&waiting->joined, error);
    error = error ? error : retake(waiting);
    return error || in_time ? error : ETIMEDOUT;
}

/* To wait on glibc's condition variable with our mutex, a waiter swaps that for a bridge: a glibc
 * mutex, which it holds until it is among the waiters. Signallers pass through the bridge. */
enum { BRIDGES = 61 };
static struct bridge {
    pthread_mutex_t mutex;
    _Atomic uint32_t epoch; /* plus one; zero until the first use */
} bridges[BRIDGES];

static struct bridge *bridge_of(const pthread_cond_t *cond)
{
    return &bridges[(uintptr_t)cond % BRIDGES];
}

/* A thread that held a bridge at a fork is gone in the child. */
static pthread_mutex_t *open_bridge(struct bridge *bridge)
{
    const uint32_t ready = epoch() + 1, resetting = ~ready;
    for (uint32_t seen; (seen = load_acquire(&bridge->epoch)) != ready;) {
        if (seen == resetting) {
            futex_sleep(&bridge->epoch, resetting, FUTEX_ANY, NULL);
        } else if (cas(&bridge->epoch, seen, resetting)) {
            memset(&bridge->mutex, 0, sizeof bridge->mutex);
            store_release(&bridge->epoch, ready);
            futex_wake(&bridge->epoch, FUTEX_ALL, FUTEX_ANY);
        }
    }
    return &bridge->mutex;
}

static pthread_cond_t *after_bridge(pthread_cond_t *cond)
{
    struct bridge *bridge = bridge_of(cond);
    if (load_acquire(&bridge->epoch)) {
        GLIBC(pthread_mutex_lock)(open_bridge(bridge));
        GLIBC(pthread_mutex_unlock)(&bridge->mutex);
    }
    return cond;
}

static void leave_bridge(void *argument)
{
    struct waiting *waiting = argument;
    GLIBC(pthread_mutex_unlock)(waiting->bridge);
    retake(waiting);
}

static int wait_bridged(struct waiting *waiting, clockid_t clock, const struct timespec *at)
{
    waiting->bridge = open_bridge(bridge_of(waiting->cond));
    GLIBC(pthread_mutex_lock)(waiting->bridge);
    int error = release(waiting);
    if (error) {
        GLIBC(pthread_mutex_unlock)(waiting->bridge);
        return error;
    }
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, leave_bridge, waiting);
    error = glibc_cond_wait(waiting->cond, waiting->bridge, clock, at);
    _pthread_cleanup_pop(&cleanup, true);
    return error;
}

static bool is_valid_deadline(clockid_t clock, const struct timespec *at)
{
    return is_wait_clock(clock) && (!at || is_valid_time(at));
}

int cond_wait_until(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                    const struct timespec *at, struct caller caller)
{
    struct waiting waiting = {.cond = cond, .mutex = mutex, .caller = caller};
    if (!is_valid_deadline(clock, at))
        return EINVAL;
    if (is_ours(cond))
        return wait_ours(&waiting, clock, at);
    if (mutex_is_ours(mutex))
        return wait_bridged(&waiting, clock, at);
    return kept_wait(cond, mutex, clock, at, caller);
}

static int wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return cond_wait_until(cond, mutex, CLOCK_REALTIME, NULL, CALLER);
}

static int timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at)
{
    clockid_t clock = flags_of(cond) & COND_MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    return cond_wait_until(cond, mutex, clock, at, CALLER);
}

static int clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                     const struct timespec *at)
{
    return cond_wait_until(cond, mutex, clock, at, CALLER);
}

int cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes)
{
    return GLIBC(pthread_cond_init)(cond, attributes);
}

static int destroy_ours(pthread_cond_t *cond)
{
    condvar_destroy(condvar_in(cond));
    return 0;
}

static int signal_ours(pthread_cond_t *cond)
{
    condvar_signal(condvar_in(cond));
    return 0;
}

static int broadcast_ours(pthread_cond_t *cond)
{
    condvar_broadcast(condvar_in(cond));
    return 0;
}

int cond_destroy(pthread_cond_t *cond)
{
    return is_ours(cond) ? destroy_ours(cond) : GLIBC(pthread_cond_destroy)(cond);
}

int cond_signal(pthread_cond_t *cond)
{
    return is_ours(cond) ? signal_ours(cond) : GLIBC(pthread_cond_signal)(after_bridge(cond));
}

int cond_broadcast(pthread_cond_t *cond)
{
    return is_ours(cond) ? broadcast_ours(cond) : GLIBC(pthread_cond_broadcast)(after_bridge(cond));
}

EXPORT(cond_init, pthread_cond_init, COND_VERSION);
EXPORT(cond_destroy, pthread_cond_destroy, COND_VERSION);
EXPORT(cond_signal, pthread_cond_signal, COND_VERSION);
EXPORT(cond_broadcast, pthread_cond_broadcast, COND_VERSION);
EXPORT(wait, pthread_cond_wait, COND_VERSION);
EXPORT(timedwait, pthread_cond_timedwait, COND_VERSION);
EXPORT_MOVED(clockwait, pthread_cond_clockwait, "GLIBC_2.30");

#if HAS_OLD_COND
/* The oldest version has no flags, and may be smaller than today's, so it is always ours. */

static int first_init(pthread_cond_t *cond, const pthread_condattr_t *attributes)
{
    if (attributes && attributes->__align)
        return EINVAL;
    memset(cond, 0, sizeof(struct condvar));
    return 0;
}

static int first_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return wait_ours(&(struct waiting){.cond = cond, .mutex = mutex, .caller = CALLER},
                     CLOCK_REALTIME, NULL);
}

static int first_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at)
{
    if (!is_valid_deadline(CLOCK_REALTIME, at))
        return EINVAL;
    return wait_ours(&(struct waiting){.cond = cond, .mutex = mutex, .caller = CALLER},
                     CLOCK_REALTIME, at);
}

EXPORT_OLD(first_init, pthread_cond_init, BASE_VERSION);
EXPORT_OLD(destroy_ours, pthread_cond_destroy, BASE_VERSION);
EXPORT_OLD(signal_ours, pthread_cond_signal, BASE_VERSION);
EXPORT_OLD(broadcast_ours, pthread_cond_broadcast, BASE_VERSION);
EXPORT_OLD(first_wait, pthread_cond_wait, BASE_VERSION);
EXPORT_OLD(first_timedwait, pthread_cond_timedwait, BASE_VERSION);
#endif
