#include "shim/interpose/mutex.h"

#include "shim/interpose/glibc.h"
#include "shim/interpose/inlined.h"
#include "shim/interpose/kept.h"
#include "shim/interpose/kind.h"
#include "shim/interpose/observed.h"
#include "shim/interpose/settings.h"

#include <errno.h>
#include <string.h>

_Static_assert(offsetof(pthread_mutex_t, __data.__count) == offsetof(struct lock_state, host) &&
                   offsetof(pthread_mutex_t, __data.__kind) + 4 ==
                       offsetof(struct lock_state, side),
               "the lock's bytes lie round glibc's");
_Static_assert(sizeof(struct lock_state) == TALLY_OFFSET &&
                   TALLY_OFFSET + sizeof(struct tally) <= sizeof(pthread_mutex_t),
               "the report's bytes follow them");

static inline bool is_inlined(const pthread_mutex_t *mutex)
{
    return kind_of(mutex) == PTHREAD_MUTEX_NORMAL && load_acquire(&settings.short_cut) == INLINED;
}

static inline bool is_ours(int kind)
{
    settings_need();
    return settings.lock && is_plain(kind);
}

bool mutex_is_ours(const pthread_mutex_t *mutex)
{
    return is_ours(kind_of(mutex));
}

static inline void set_owner(pthread_mutex_t *mutex, int kind, uint32_t id)
{
    __atomic_store_n(&mutex->__data.__owner, (int)id, __ATOMIC_RELAXED);
    mutex->__data.__count = id && kind == PTHREAD_MUTEX_RECURSIVE;
}

static int relock(pthread_mutex_t *mutex)
{
    if (unlikely(mutex->__data.__count == UINT_MAX))
        return EAGAIN;
    mutex->__data.__count++;
    return 0;
}

/* glibc looks at the deadline only if it has to wait, and in this order. */
static int wait_until(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at)
{
    const struct lock *lock = settings.lock;
    if (!at)
        return settings.ops.lock(lock, state_of(mutex), NULL);
    if (at->tv_sec < 0 || !is_valid_time(at)) {
        if (settings.ops.trylock(lock, state_of(mutex)))
            return 0;
        return at->tv_sec < 0 ? ETIMEDOUT : EINVAL;
    }
    return settings.ops.lock(lock, state_of(mutex), &(struct deadline){clock, *at});
}

__attribute__((noinline)) static int wait_observed(pthread_mutex_t *mutex, clockid_t clock,
                                                   const struct timespec *at, struct caller caller)
{
    struct wait wait;
    observe_wait(&wait, mutex, tally_in(mutex), caller, 0);
    int error = wait_until(mutex, clock, at);
    observe_waited(&wait, error);
    return error;
}

static inline int acquire(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
                          struct caller caller)
{
    const struct lock *lock = settings.lock;
    if (!settings.reporting)
        return wait_until(mutex, clock, at);
    int error =
        settings.ops.enter(lock, state_of(mutex)) ? 0 : wait_observed(mutex, clock, at, caller);
    if (!error)
        observe_acquired(mutex, tally_in(mutex), caller);
    return error;
}

int mutex_lock_until(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
                     struct caller caller)
{
    int kind = kind_of(mutex);
    if (!is_ours(kind))
        return kept_lock(mutex, clock, at, caller);
    if (knows_owner(kind) && is_owner(mutex))
        return kind == PTHREAD_MUTEX_RECURSIVE ? relock(mutex) : EDEADLK;
    int error = acquire(mutex, clock, at, caller);
    if (!error && knows_owner(kind))
        set_owner(mutex, kind, thread_id());
    return error;
}

int mutex_trylock_from(pthread_mutex_t *mutex, struct caller caller)
{
    int kind = kind_of(mutex);
    if (!is_ours(kind))
        return kept_trylock(mutex, caller);
    if (knows_owner(kind) && is_owner(mutex))
        return kind == PTHREAD_MUTEX_RECURSIVE ? relock(mutex) : EBUSY;
    if (!settings.ops.trylock(settings.lock, state_of(mutex))) {
        if (settings.reporting)
            observe_busy(mutex, tally_in(mutex));
        return EBUSY;
    }
    if (settings.reporting)
        observe_acquired(mutex, tally_in(mutex), caller);
    if (knows_owner(kind))
        set_owner(mutex, kind, thread_id());
    return 0;
}

int mutex_unlock_from(pthread_mutex_t *mutex, struct caller caller)
{
    int kind = kind_of(mutex);
    if (!is_ours(kind))
        return kept_unlock(mutex, caller);
    if (knows_owner(kind)) {
        if (!is_owner(mutex))
            return EPERM;
        if (mutex->__data.__count > 1)
            return mutex->__data.__count--, 0;
        set_owner(mutex, kind, 0);
    }
    struct blame blame = {0};
    if (settings.reporting)
        observe_releasing(&blame, mutex, tally_in(mutex));
    bool was_held = settings.ops.is_held(state_of(mutex));
    settings.ops.unlock(settings.lock, state_of(mutex));
    observe_released(&blame, caller);
    return released(mutex, was_held);
}

/* The other types have short ways too, under the default lock. Each is laid out so that its usual
 * way takes no jump, and leaves whatever needs a frame to another function. */

__attribute__((noinline)) static int lock_other(pthread_mutex_t *mutex, struct caller caller)
{
    int kind = kind_of(mutex);
    enum short_cut short_cut = load_acquire(&settings.short_cut);
    if (likely(kind == PTHREAD_MUTEX_ADAPTIVE_NP && short_cut == INLINED))
        return likely(hybrid_enter(state_of(mutex))) ? 0 : hybrid_wait(state_of(mutex), NULL);
    if (kind == PTHREAD_MUTEX_ADAPTIVE_NP && short_cut == OBSERVED)
        return observed_lock(mutex, caller);
    return mutex_lock_until(mutex, CLOCK_REALTIME, NULL, caller);
}

__attribute__((noinline)) static int unlock_other(pthread_mutex_t *mutex, struct caller caller)
{
    int kind = kind_of(mutex);
    enum short_cut short_cut = load_acquire(&settings.short_cut);
    if (likely(kind == PTHREAD_MUTEX_ADAPTIVE_NP && short_cut == INLINED))
        return unlock_inlined(mutex);
    if (kind == PTHREAD_MUTEX_ADAPTIVE_NP && short_cut == OBSERVED)
        return observed_unlock(mutex, caller);
    return mutex_unlock_from(mutex, caller);
}

/* The caller's id, or zero unless this mutex knows its owner and has a short way. */
static inline uint32_t id_for_owned(int kind, enum short_cut short_cut)
{
    return likely((kind == PTHREAD_MUTEX_RECURSIVE || kind == PTHREAD_MUTEX_ERRORCHECK) &&
                  (short_cut == INLINED || short_cut == OBSERVED))
               ? thread_id_if_known()
               : 0;
}

__attribute__((noinline)) static int
lock_owned_observed(pthread_mutex_t *mutex, struct caller caller, int kind, uint32_t id)
{
    observed_lock(mutex, caller);
    set_owner(mutex, kind, id);
    return 0;
}

__attribute__((noinline)) static int lock_owned(pthread_mutex_t *mutex, struct caller caller)
{
    int kind = kind_of(mutex);
    enum short_cut short_cut = load_acquire(&settings.short_cut);
    uint32_t id = id_for_owned(kind, short_cut);
    if (unlikely(!id))
        return lock_other(mutex, caller);
    if (!more_often(owner_of(mutex) != id))
        return likely(kind == PTHREAD_MUTEX_RECURSIVE) ? relock(mutex) : EDEADLK;
    if (unlikely(short_cut == OBSERVED))
        return lock_owned_observed(mutex, caller, kind, id);
    if (unlikely(!hybrid_enter(state_of(mutex))))
        return lock_other(mutex, caller);
    set_owner(mutex, kind, id);
    return 0;
}

__attribute__((noinline)) static int unlock_owned(pthread_mutex_t *mutex, struct caller caller)
{
    enum short_cut short_cut = load_acquire(&settings.short_cut);
    uint32_t id = id_for_owned(kind_of(mutex), short_cut);
    if (unlikely(!id || owner_of(mutex) != id))
        return unlock_other(mutex, caller);
    if (!more_often(mutex->__data.__count <= 1))
        return mutex->__data.__count--, 0;
    set_owner(mutex, PTHREAD_MUTEX_NORMAL, 0);
    return likely(short_cut == INLINED) ? unlock_inlined(mutex) : observed_unlock(mutex, caller);
}

__attribute__((aligned(CACHE_LINE))) int mutex_lock(pthread_mutex_t *mutex)
{
    cpu_prepare_write(mutex);
    if (unlikely(kind_of(mutex) != PTHREAD_MUTEX_NORMAL))
        return lock_owned(mutex, CALLER);
    enum short_cut short_cut = load_acquire(&settings.short_cut);
    if (more_often(short_cut == INLINED))
        return likely(hybrid_enter(state_of(mutex))) ? 0 : hybrid_wait(state_of(mutex), NULL);
    if (likely(short_cut == OBSERVED))
        return observed_lock(mutex, CALLER);
    if (likely(short_cut == DIRECT))
        return settings.ops.lock(settings.lock, state_of(mutex), NULL);
    return lock_other(mutex, CALLER);
}

__attribute__((aligned(CACHE_LINE))) int mutex_unlock(pthread_mutex_t *mutex)
{
    if (unlikely(kind_of(mutex) != PTHREAD_MUTEX_NORMAL))
        return unlock_owned(mutex, CALLER);
    enum short_cut short_cut = load_acquire(&settings.short_cut);
    if (more_often(short_cut == INLINED))
        return unlock_inlined(mutex);
    if (likely(short_cut == OBSERVED))
        return observed_unlock(mutex, CALLER);
    if (likely(short_cut == DIRECT && load_relaxed(&state_of(mutex)->holder)))
        return settings.ops.unlock(settings.lock, state_of(mutex));
    return unlock_other(mutex, CALLER);
}

int mutex_trylock(pthread_mutex_t *mutex)
{
    if (unlikely(!is_inlined(mutex)))
        return mutex_trylock_from(mutex, CALLER);
    if (likely(hybrid_trylock(state_of(mutex))))
        return 0;
    cpu_relax(); /* or a caller that loops takes the line from the holder as fast as it can */
    return EBUSY;
}

static int timedlock(pthread_mutex_t *mutex, const struct timespec *at)
{
    if (is_inlined(mutex) && hybrid_enter(state_of(mutex)))
        return 0;
    return mutex_lock_until(mutex, CLOCK_REALTIME, at, CALLER);
}

static int clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at)
{
    if (!is_wait_clock(clock))
        return EINVAL;
    if (is_inlined(mutex) && hybrid_enter(state_of(mutex)))
        return 0;
    return mutex_lock_until(mutex, clock, at, CALLER);
}

int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    if (attributes)
        return kept_init(mutex, attributes);
    memset(mutex, 0, sizeof *mutex);
    return 0;
}

int mutex_destroy(pthread_mutex_t *mutex)
{
    if (!is_ours(kind_of(mutex)))
        return GLIBC(pthread_mutex_destroy)(mutex);
    if (mutex->__data.__nusers + settings.ops.is_held(state_of(mutex)))
        return EBUSY;
    mutex->__data.__nusers = 0;
    __atomic_store_n(&mutex->__data.__kind, KIND_DESTROYED, __ATOMIC_RELAXED);
    return 0;
}

EXPORT(mutex_init, pthread_mutex_init, BASE_VERSION);
EXPORT(mutex_destroy, pthread_mutex_destroy, BASE_VERSION);
EXPORT(mutex_lock, pthread_mutex_lock, BASE_VERSION);
EXPORT(mutex_unlock, pthread_mutex_unlock, BASE_VERSION);
EXPORT_MOVED(mutex_trylock, pthread_mutex_trylock, BASE_VERSION);
EXPORT_MOVED(timedlock, pthread_mutex_timedlock, BASE_VERSION);
EXPORT_MOVED(clocklock, pthread_mutex_clocklock, "GLIBC_2.30");

EXPORT_OLD(mutex_init, __pthread_mutex_init, BASE_VERSION);
EXPORT_OLD(mutex_destroy, __pthread_mutex_destroy, BASE_VERSION);
EXPORT_OLD(mutex_lock, __pthread_mutex_lock, BASE_VERSION);
EXPORT_OLD(mutex_trylock, __pthread_mutex_trylock, BASE_VERSION);
EXPORT_OLD(mutex_unlock, __pthread_mutex_unlock, BASE_VERSION);
