/* POSIX semaphores. They stay glibc's, and a report watches those that serve as locks.
 *
 * A semaphore is a lock if the thread that takes it posts it. It is a queue if other threads post
 * it, or a thread takes it twice without posting it. Each semaphore keeps a score of that evidence.
 * It is reported while the score is above zero, and is no longer watched once the score is low. */
#include "shim/interpose/glibc.h"
#include "shim/interpose/mutex.h"
#include "shim/interpose/settings.h"
#include "shim/record/holds.h"
#include "shim/record/sleeps.h"

#include <errno.h>
#include <string.h>

enum { FOR_LOCK = 1, FOR_QUEUE = -4, SURELY_LOCK = 64, SURELY_QUEUE = -16 };

struct semaphore {
    uint64_t value; /* this and the next two are glibc's, which uses no more */
    int shared, unused;
    _Atomic int8_t score;
    _Atomic bool was_taken;
    _Alignas(8) struct tag tag;
};

_Static_assert(sizeof(struct semaphore) == sizeof(sem_t), "one is a view of the other");

static struct semaphore *ours(sem_t *sem)
{
    return (struct semaphore *)sem;
}

static inline bool is_watched(sem_t *sem)
{
    return is_reporting() && load_relaxed(&ours(sem)->score) > SURELY_QUEUE;
}

static struct recorded_lock recorded(sem_t *sem)
{
    bool shared = ours(sem)->shared;
    return (struct recorded_lock){sem,
                                  shared ? 0 : offsetof(struct semaphore, tag),
                                  .type = TYPE_SEMAPHORE,
                                  .attributes = shared ? LOCK_SHARED : 0,
                                  .runs_in_glibc = true,
                                  .uninterruptible = true,
                                  .unproven = load_relaxed(&ours(sem)->score) <= 0};
}

/* Threads that race here lose a little evidence. */
static void add_evidence(sem_t *sem, int evidence)
{
    int score = load_relaxed(&ours(sem)->score) + evidence;
    if (score > SURELY_LOCK)
        return;
    store_relaxed(&ours(sem)->score, (int8_t)score);
    record_set_is_lock(recorded(sem), score > 0);
}

/* glibc's own wait for a call, which is a try if `wait` is NULL. */
struct wait_call {
    int (*wait)(sem_t *sem, clockid_t clock, const struct timespec *at);
    clockid_t clock;
    const struct timespec *at;
};

/* A wait for a semaphore that is not known to be a lock. A cancellation ends it unrecorded. */
static int sleep_on(sem_t *sem, struct wait_call call, struct caller caller)
{
    int value;
    if (sem_getvalue(sem, &value) != 0 || value > 0)
        return call.wait(sem, call.clock, call.at);
    struct sleep sleep = record_sleep_begin(SLEEP_ON_SEMAPHORE, sem, 0, caller);
    int result = call.wait(sem, call.clock, call.at);
    record_sleep_end(&sleep, !result              ? SLEEP_WAS_WOKEN
                             : errno == ETIMEDOUT ? SLEEP_TIMED_OUT
                                                  : SLEEP_WAS_INTERRUPTED);
    return result;
}

/* This uses no timed sleeps, because a timed wait ends with EINTR in spite of SA_RESTART. */
NOINLINE static int take(sem_t *sem, struct wait_call call, struct caller caller)
{
    int saved = errno;
    if (call.wait && !call.at)
        pthread_testcancel();
    if (call.wait && record_is_held(sem)) {
        record_forget_hold(sem);
        add_evidence(sem, FOR_QUEUE);
    }
    struct recorded_lock lock = recorded(sem);
    bool may_be_lock = load_relaxed(&ours(sem)->was_taken) && load_relaxed(&ours(sem)->score) >= 0;
    struct sample *sample = record_attempt(lock, caller);
    int error = GLIBC(sem_trywait)(sem) ? errno : 0;
    if (error && call.wait && may_be_lock) {
        struct wait wait;
        record_wait_begin(&wait, lock, call.at, caller, sample);
        error = call.wait(sem, call.clock, call.at) ? errno : 0;
        record_wait_end(&wait, error);
    } else {
        if (error && call.wait)
            error = sleep_on(sem, call, caller) ? errno : 0;
        if (!error)
            record_acquired(lock, caller, sample);
        else if (!call.wait && may_be_lock && !record_is_held(sem))
            record_busy(lock);
    }
    if (!error && !load_relaxed(&ours(sem)->was_taken))
        store_relaxed(&ours(sem)->was_taken, true);
    errno = error ? error : saved;
    return error ? -1 : 0;
}

/* Like glibc's sem_post, this is safe in a signal handler, and does not touch the semaphore after
 * posting it. */
NOINLINE static int give(sem_t *sem, struct caller caller)
{
    struct recorded_lock lock = recorded(sem);
    bool held = record_is_held(sem);
    add_evidence(sem, held ? FOR_LOCK : FOR_QUEUE);
    struct release release = held ? record_releasing(lock, true, caller) : (struct release){0};
    int result = GLIBC(sem_post)(sem);
    record_released(&release, caller);
    return result;
}

static int glibc_untimed(sem_t *sem, clockid_t clock, const struct timespec *at)
{
    (void)clock, (void)at;
    return GLIBC(sem_wait)(sem);
}

static int glibc_timed(sem_t *sem, clockid_t clock, const struct timespec *at)
{
    (void)clock;
    return GLIBC(sem_timedwait)(sem, at);
}

static int wait_reported(sem_t *sem, struct wait_call call, struct caller caller)
{
    return is_watched(sem) ? take(sem, call, caller) : sleep_on(sem, call, caller);
}

static int wait(sem_t *sem)
{
    return is_reporting() ? wait_reported(sem, (struct wait_call){.wait = glibc_untimed}, CALLER)
                          : GLIBC(sem_wait)(sem);
}

static int trywait(sem_t *sem)
{
    return is_watched(sem) ? take(sem, (struct wait_call){0}, CALLER) : GLIBC(sem_trywait)(sem);
}

/* glibc refuses a bad deadline even if there is no need to wait. Of the timed calls, only this one
 * then acts on a cancellation. */
static int timedwait(sem_t *sem, const struct timespec *at)
{
    if (!is_reporting() || !is_valid_time(at))
        return GLIBC(sem_timedwait)(sem, at);
    pthread_testcancel();
    return wait_reported(sem, (struct wait_call){glibc_timed, CLOCK_REALTIME, at}, CALLER);
}

static int clockwait(sem_t *sem, clockid_t clock, const struct timespec *at)
{
    if (!is_reporting() || !is_valid_deadline(clock, at))
        return GLIBC(sem_clockwait)(sem, clock, at);
    return wait_reported(sem, (struct wait_call){GLIBC(sem_clockwait), clock, at}, CALLER);
}

static int post(sem_t *sem)
{
    /* glibc counts its sleepers in the high half. */
    if (is_reporting() && load_relaxed(&ours(sem)->score) <= 0 &&
        __atomic_load_n(&ours(sem)->value, __ATOMIC_RELAXED) >> 32)
        record_wake(sem, true, CALLER);
    return is_watched(sem) ? give(sem, CALLER) : GLIBC(sem_post)(sem);
}

/* Forgets any hold of an earlier semaphore at this address, which would make the new one look like
 * a queue. */
static int init(sem_t *sem, int shared, unsigned value)
{
    int result = GLIBC(sem_init)(sem, shared, value);
    if (result == 0 && is_reporting()) {
        size_t runs_in_glibc = offsetof(struct semaphore, score);
        memset((char *)sem + runs_in_glibc, 0, sizeof *sem - runs_in_glibc);
        record_new_lock(sem);
        record_forget_hold(sem);
    }
    return result;
}

EXPORT_MOVED(init, sem_init, BASE_VERSION);
EXPORT_MOVED(wait, sem_wait, BASE_VERSION);
EXPORT_MOVED(trywait, sem_trywait, BASE_VERSION);
EXPORT_MOVED(timedwait, sem_timedwait, BASE_VERSION);
EXPORT_MOVED(clockwait, sem_clockwait, "GLIBC_2.30");
EXPORT_MOVED(post, sem_post, BASE_VERSION);
