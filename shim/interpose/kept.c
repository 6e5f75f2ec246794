#include "shim/interpose/kept.h"

#include "shim/interpose/glibc.h"
#include "shim/interpose/kind.h"
#include "shim/interpose/settings.h"
#include "shim/report/observe.h"
#include "shim/report/outside.h"

#include <errno.h>

static struct tally *tally_of(pthread_mutex_t *mutex, bool contended)
{
    return is_plain(kind_of(mutex)) ? tally_in(mutex) : outside_tally(mutex, contended);
}

int kept_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    int error = GLIBC(pthread_mutex_init)(mutex, attributes);
    if (!error && !is_plain(kind_of(mutex)))
        outside_forget(mutex);
    return error;
}

static int wait_until(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at)
{
    if (!at)
        return GLIBC(pthread_mutex_lock)(mutex);
    return GLIBC(pthread_mutex_clocklock)(mutex, clock, at);
}

/* glibc's trylock leaves an unrecoverable robust mutex locked, which lock would not have done. */
static int try_first(pthread_mutex_t *mutex)
{
    if (!(kind_of(mutex) & KIND_ROBUST))
        return GLIBC(pthread_mutex_trylock)(mutex);
    int error = wait_until(mutex, CLOCK_REALTIME, &(struct timespec){0});
    return error == ETIMEDOUT ? EBUSY : error;
}

static int counted(pthread_mutex_t *mutex, int error, struct caller caller)
{
    if (!error || error == EOWNERDEAD)
        observe_acquired(mutex, tally_of(mutex, false), caller);
    return error;
}

/* Such a call cannot wait, and is not a new acquisition. */
static bool is_relock(const pthread_mutex_t *mutex)
{
    return knows_owner(kind_of(mutex)) && is_owner(mutex);
}

int kept_lock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
              struct caller caller)
{
    if (!settings.reporting || is_relock(mutex))
        return wait_until(mutex, clock, at);
    int error = try_first(mutex);
    if (error == EBUSY) {
        struct wait wait;
        observe_wait(&wait, mutex, tally_of(mutex, true), caller, 0);
        error = wait_until(mutex, clock, at);
        observe_waited(&wait, error == EOWNERDEAD ? 0 : error);
    }
    return counted(mutex, error, caller);
}

int kept_trylock(pthread_mutex_t *mutex, struct caller caller)
{
    if (!settings.reporting || is_relock(mutex))
        return GLIBC(pthread_mutex_trylock)(mutex);
    int error = GLIBC(pthread_mutex_trylock)(mutex);
    if (error == EBUSY)
        observe_busy(mutex, tally_of(mutex, true));
    return counted(mutex, error, caller);
}

static bool will_release(const pthread_mutex_t *mutex)
{
    int kind = kind_of(mutex);
    if (is_plain(kind) && !knows_owner(kind))
        return true;
    return is_owner(mutex) && mutex->__data.__count <= 1;
}

int kept_unlock(pthread_mutex_t *mutex, struct caller caller)
{
    if (!settings.reporting || !will_release(mutex))
        return GLIBC(pthread_mutex_unlock)(mutex);
    struct blame blame = {0};
    observe_releasing(&blame, mutex, tally_of(mutex, false));
    int error = GLIBC(pthread_mutex_unlock)(mutex);
    observe_released(&blame, caller);
    return error;
}

/* Any wait to retake the mutex happens inside glibc, unseen. */
int kept_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
              const struct timespec *at, struct caller caller)
{
    if (!settings.reporting || !will_release(mutex))
        return glibc_cond_wait(cond, mutex, clock, at);
    observe_releasing(&(struct blame){0}, mutex, tally_of(mutex, false));
    int error = glibc_cond_wait(cond, mutex, clock, at);
    counted(mutex, error == ETIMEDOUT ? 0 : error, caller);
    return error;
}
