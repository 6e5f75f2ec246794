#include "shim/interpose/cond.h"

#include "locks/adapters/condvar.h"
#include "locks/list.h"
#include "locks/tuning/tuner.h"
#include "shim/interpose/bridge.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/mutex.h"
#include "shim/interpose/settings.h"
#include "shim/record/sleeps.h"

#include <errno.h>
#include <string.h>

/* glibc's init writes these flags, beyond the bytes that struct condvar uses. */
enum { COND_SHARED = 1, COND_MONOTONIC = 2 };

static uint32_t flags_of(const pthread_cond_t *cond)
{
    return __atomic_load_n((const uint32_t *)cond + GLIBC(cond_flags_at), __ATOMIC_RELAXED);
}

/* Whether the variable runs on our code. With glibc's mutex it does so only for a report, which has
 * to see the mutex being retaken. */
static bool is_ours(const pthread_cond_t *cond)
{
    settings_ensure_started();
    return (settings.lock || settings.reporting) && !(flags_of(cond) & COND_SHARED);
}

static struct condvar *condvar_in(pthread_cond_t *cond)
{
    return (struct condvar *)cond;
}

/* One call of a wait function. */
struct waiting {
    struct condvar_wait joined;
    pthread_mutex_t *mutex;
    struct caller caller;
    struct sleep sleep;
};

/* The program's clean-up handlers run after this one, and expect to hold the mutex. */
static void cancel_ours(void *argument)
{
    struct waiting *waiting = argument;
    record_sleep_end(&waiting->sleep, SLEEP_WAS_INTERRUPTED);
    condvar_abandon(&waiting->joined);
    mutex_retake_after_wait(waiting->mutex, waiting->caller);
}

/* A raw system call is no cancellation point, so cancellation is asynchronous while it sleeps. */
static bool sleep_ours(struct waiting *waiting, const struct deadline *deadline)
{
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, cancel_ours, waiting);
    pthread_testcancel();
    /* The other locks are for comparison, so their waiters sleep at once, as glibc's do. */
    bool in_time = settings.lock == &hybrid_lock && condvar_spin(&waiting->joined, deadline);
    if (!in_time) {
        int type;
        if (settings.reporting)
            waiting->sleep =
                record_sleep_begin(SLEEP_ON_CONDITION, waiting->joined.condvar, 0, waiting->caller);
        tuner_note(TUNER_FALLING_ASLEEP);
        pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); /* NOLINT(cert-pos47-c) */
        in_time = condvar_sleep(&waiting->joined, deadline);
        pthread_setcanceltype(type, NULL);
        tuner_note(TUNER_WAKING_UP);
        record_sleep_end(&waiting->sleep, in_time ? SLEEP_WAS_WOKEN : SLEEP_TIMED_OUT);
        waiting->sleep.entry = 0;
    }
    _pthread_cleanup_pop(&cleanup, false);
    return in_time;
}

static int wait_ours(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                     const struct timespec *at, struct caller caller)
{
    struct deadline deadline = deadline_at(clock, at);
    struct waiting waiting = {condvar_join(condvar_in(cond)), mutex, caller, {0}};
    if (settings.lock == &hybrid_lock)
        tuner_skip_unlock();
    int error = mutex_release_for_wait(mutex, caller);
    if (error) {
        condvar_abandon(&waiting.joined);
        return error;
    }
    /* Leaving is outside the clean-up handler's scope, so that no waiter can leave twice. */
    enum condvar_outcome outcome;
    do {
        bool in_time = sleep_ours(&waiting, &deadline);
        outcome = condvar_try_leave(&waiting.joined, in_time);
    } while (outcome == CONDVAR_STILL_WAITING);
    error = mutex_retake_after_wait(mutex, caller);
    return error || outcome == CONDVAR_SIGNALLED ? error : ETIMEDOUT;
}

int cond_wait_in_glibc(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                       const struct timespec *at, struct caller caller)
{
    struct sleep sleep = settings.reporting
                             ? record_sleep_begin(SLEEP_ON_CONDITION, cond, 0, caller)
                             : (struct sleep){0};
    int error = at ? GLIBC(pthread_cond_clockwait)(cond, mutex, clock, at)
                   : GLIBC(pthread_cond_wait)(cond, mutex);
    record_sleep_end(&sleep, error == ETIMEDOUT ? SLEEP_TIMED_OUT : SLEEP_WAS_WOKEN);
    return error;
}

int cond_wait_until(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                    const struct timespec *at, struct caller caller)
{
    if (!is_valid_deadline(clock, at))
        return EINVAL;
    if (is_ours(cond))
        return wait_ours(cond, mutex, clock, at, caller);
    if (mutex_is_glibc_compatible(mutex))
        return mutex_wait_in_glibc(cond, mutex, clock, at, caller);
    return bridge_wait(cond, mutex, clock, at, caller);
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

static int wake_ours(pthread_cond_t *cond, bool only_one, struct caller caller)
{
    if (unlikely(settings.reporting) && condvar_has_sleepers(condvar_in(cond)))
        record_wake(cond, only_one, caller);
    (only_one ? condvar_signal : condvar_broadcast)(condvar_in(cond));
    return 0;
}

int cond_destroy(pthread_cond_t *cond)
{
    return is_ours(cond) ? destroy_ours(cond) : GLIBC(pthread_cond_destroy)(cond);
}

int cond_wake(pthread_cond_t *cond, bool only_one, struct caller caller)
{
    if (is_ours(cond))
        return wake_ours(cond, only_one, caller);
    return (only_one ? GLIBC(pthread_cond_signal)
                     : GLIBC(pthread_cond_broadcast))(bridge_pass(cond));
}

static int cond_signal(pthread_cond_t *cond)
{
    return cond_wake(cond, true, CALLER);
}

static int cond_broadcast(pthread_cond_t *cond)
{
    return cond_wake(cond, false, CALLER);
}

EXPORT(cond_init, pthread_cond_init, COND_VERSION);
EXPORT(cond_destroy, pthread_cond_destroy, COND_VERSION);
EXPORT(cond_signal, pthread_cond_signal, COND_VERSION);
EXPORT(cond_broadcast, pthread_cond_broadcast, COND_VERSION);
EXPORT(wait, pthread_cond_wait, COND_VERSION);
EXPORT(timedwait, pthread_cond_timedwait, COND_VERSION);
EXPORT_MOVED(clockwait, pthread_cond_clockwait, "GLIBC_2.30");

#if HAS_OLD_COND
/* The oldest version of pthread_cond_t has no flags, and may be smaller than today's, so it always
 * runs on our code. */

static int compat_init(pthread_cond_t *cond, const pthread_condattr_t *attributes)
{
    if (attributes && attributes->__align)
        return EINVAL;
    memset(cond, 0, sizeof(struct condvar));
    return 0;
}

static int compat_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    return wait_ours(cond, mutex, CLOCK_REALTIME, NULL, CALLER);
}

static int compat_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *at)
{
    if (!is_valid_deadline(CLOCK_REALTIME, at))
        return EINVAL;
    return wait_ours(cond, mutex, CLOCK_REALTIME, at, CALLER);
}

static int compat_signal(pthread_cond_t *cond)
{
    return wake_ours(cond, true, CALLER);
}

static int compat_broadcast(pthread_cond_t *cond)
{
    return wake_ours(cond, false, CALLER);
}

EXPORT_OLD(compat_init, pthread_cond_init, BASE_VERSION);
EXPORT_OLD(destroy_ours, pthread_cond_destroy, BASE_VERSION);
EXPORT_OLD(compat_signal, pthread_cond_signal, BASE_VERSION);
EXPORT_OLD(compat_broadcast, pthread_cond_broadcast, BASE_VERSION);
EXPORT_OLD(compat_wait, pthread_cond_wait, BASE_VERSION);
EXPORT_OLD(compat_timedwait, pthread_cond_timedwait, BASE_VERSION);
#endif
