/* C11's mtx_ and cnd_ functions. glibc's versions call its pthread code directly, which would
 * bypass the shim. */
#include "shim/interpose/cond.h"
#include "shim/interpose/mutex.h"
#include "shim/interpose/versions.h"

#include <errno.h>
#include <threads.h>

#define MUTEX(mtx) ((pthread_mutex_t *)(mtx))
#define COND(cnd) ((pthread_cond_t *)(cnd))

static int result(int error)
{
    switch (error) {
    case 0:
        return thrd_success;
    case EBUSY:
        return thrd_busy;
    case ENOMEM:
        return thrd_nomem;
    case ETIMEDOUT:
        return thrd_timedout;
    default:
        return thrd_error;
    }
}

static int c11_mtx_init(mtx_t *mtx, int type)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    bool recursive = (type & ~mtx_timed) == mtx_recursive;
    pthread_mutexattr_settype(&attributes,
                              recursive ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL);
    return result(mutex_init(MUTEX(mtx), &attributes));
}

static void c11_mtx_destroy(mtx_t *mtx)
{
    mutex_destroy(MUTEX(mtx));
}

static int c11_mtx_lock(mtx_t *mtx)
{
    return result(mutex_lock_until(MUTEX(mtx), CLOCK_REALTIME, NULL, CALLER));
}

static int c11_mtx_trylock(mtx_t *mtx)
{
    return result(mutex_trylock_from(MUTEX(mtx), CALLER));
}

static int c11_mtx_timedlock(mtx_t *mtx, const struct timespec *at)
{
    return result(mutex_lock_until(MUTEX(mtx), CLOCK_REALTIME, at, CALLER));
}

static int c11_mtx_unlock(mtx_t *mtx)
{
    return result(mutex_unlock_from(MUTEX(mtx), CALLER));
}

static int c11_cnd_init(cnd_t *cnd)
{
    return result(cond_init(COND(cnd), NULL));
}

static void c11_cnd_destroy(cnd_t *cnd)
{
    cond_destroy(COND(cnd));
}

static int c11_cnd_signal(cnd_t *cnd)
{
    return result(cond_wake(COND(cnd), true, CALLER));
}

static int c11_cnd_broadcast(cnd_t *cnd)
{
    return result(cond_wake(COND(cnd), false, CALLER));
}

static int c11_cnd_wait(cnd_t *cnd, mtx_t *mtx)
{
    return result(cond_wait_until(COND(cnd), MUTEX(mtx), CLOCK_REALTIME, NULL, CALLER));
}

static int c11_cnd_timedwait(cnd_t *cnd, mtx_t *mtx, const struct timespec *at)
{
    return result(cond_wait_until(COND(cnd), MUTEX(mtx), CLOCK_REALTIME, at, CALLER));
}

#define EXPORT_C11(name) EXPORT_MOVED(c11_##name, name, "GLIBC_2.28")
EXPORT_C11(mtx_init);
EXPORT_C11(mtx_destroy);
EXPORT_C11(mtx_lock);
EXPORT_C11(mtx_trylock);
EXPORT_C11(mtx_timedlock);
EXPORT_C11(mtx_unlock);
EXPORT_C11(cnd_init);
EXPORT_C11(cnd_destroy);
EXPORT_C11(cnd_signal);
EXPORT_C11(cnd_broadcast);
EXPORT_C11(cnd_wait);
EXPORT_C11(cnd_timedwait);
