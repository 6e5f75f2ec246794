// A library to preload that puts another library's locks under a program, for comparison only. It
// serves normal mutexes, condition variables and read-write locks, each in the zeroed bytes of the
// pthread object. Mutexes of other types stay glibc's.
#include PEER_HEADER

#include "bench/runner/peers/glibc.h"

#include <cerrno>
#include <cstddef>
#include <cstdlib>
#include <err.h>

struct RwLock {
    peer::Mutex mutex;
    bool written; // pthread has one unlock for both modes
};

static_assert(sizeof(peer::Mutex) <= offsetof(pthread_mutex_t, __data.__kind), "hides the type");
static_assert(sizeof(peer::Cond) <= offsetof(pthread_cond_t, __data.__wrefs), "hides the clock");
static_assert(sizeof(RwLock) <= sizeof(pthread_rwlock_t), "does not fit");

static peer::Mutex *as_peer(pthread_mutex_t *mutex)
{
    return reinterpret_cast<peer::Mutex *>(mutex);
}

static peer::Cond *as_peer(pthread_cond_t *cond)
{
    return reinterpret_cast<peer::Cond *>(cond);
}

static RwLock *as_peer(pthread_rwlock_t *lock)
{
    return reinterpret_cast<RwLock *>(lock);
}

// Ends the run. Falling back to glibc would let two implementations share one object.
[[noreturn]] static void refuse(const char *what)
{
    warnx("this peer has no %s", what);
    std::_Exit(1);
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    if (!is_normal(mutex))
        return GLIBC(pthread_mutex_lock)(mutex);
    peer::lock(as_peer(mutex));
    return 0;
}

int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    if (!is_normal(mutex))
        return GLIBC(pthread_mutex_trylock)(mutex);
    return peer::try_lock(as_peer(mutex)) ? 0 : EBUSY;
}

int pthread_mutex_timedlock(pthread_mutex_t *, const timespec *)
{
    refuse("timed lock");
}

int pthread_mutex_clocklock(pthread_mutex_t *, clockid_t, const timespec *)
{
    refuse("timed lock");
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    if (!is_normal(mutex))
        return GLIBC(pthread_mutex_unlock)(mutex);
    peer::unlock(as_peer(mutex));
    return 0;
}

// glibc's destroy could misread the peer's state as a sign that the mutex is in use.
int pthread_mutex_destroy(pthread_mutex_t *)
{
    return 0;
}

static peer::Mutex *for_waiting(pthread_mutex_t *mutex)
{
    if (!is_normal(mutex))
        refuse("condition wait with a mutex of this type");
    return as_peer(mutex);
}

// The peers know only the real-time clock.
static timespec in_real_time(clockid_t clock, timespec deadline)
{
    if (clock == CLOCK_REALTIME)
        return deadline;
    constexpr long SECOND = 1000000000;
    timespec now, real;
    clock_gettime(clock, &now);
    clock_gettime(CLOCK_REALTIME, &real);
    // Borrow a second, so that the remainder is never negative.
    long ns = SECOND + deadline.tv_nsec - now.tv_nsec + real.tv_nsec;
    return {deadline.tv_sec - now.tv_sec + real.tv_sec - 1 + ns / SECOND, ns % SECOND};
}

int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    peer::wait(as_peer(cond), for_waiting(mutex));
    return 0;
}

int pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                           const timespec *deadline)
{
    timespec real = in_real_time(clock, *deadline);
    return peer::woken_before(as_peer(cond), for_waiting(mutex), real) ? 0 : ETIMEDOUT;
}

int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const timespec *deadline)
{
    return pthread_cond_clockwait(cond, mutex, clock_of(cond), deadline);
}

int pthread_cond_signal(pthread_cond_t *cond)
{
    peer::wake_one(as_peer(cond));
    return 0;
}

int pthread_cond_broadcast(pthread_cond_t *cond)
{
    peer::wake_all(as_peer(cond));
    return 0;
}

int pthread_cond_destroy(pthread_cond_t *)
{
    return 0;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock)
{
    peer::read_lock(&as_peer(lock)->mutex);
    return 0;
}

int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock)
{
    return peer::try_read_lock(&as_peer(lock)->mutex) ? 0 : EBUSY;
}

int pthread_rwlock_wrlock(pthread_rwlock_t *lock)
{
    peer::lock(&as_peer(lock)->mutex);
    as_peer(lock)->written = true;
    return 0;
}

int pthread_rwlock_trywrlock(pthread_rwlock_t *lock)
{
    if (!peer::try_lock(&as_peer(lock)->mutex))
        return EBUSY;
    as_peer(lock)->written = true;
    return 0;
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    RwLock *held = as_peer(lock);
    if (held->written) {
        held->written = false;
        peer::unlock(&held->mutex);
    } else {
        peer::read_unlock(&held->mutex);
    }
    return 0;
}
