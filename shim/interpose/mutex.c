/* There is one lock path, `acquire`, and one unlock path, `release`. The compiler makes copies of
 * each for the common settings, and drops from a copy every step that its setting does not need. */
#include "shim/interpose/mutex.h"

#include "shim/interpose/cond.h"
#include "shim/interpose/engine.h"
#include "shim/record/holds.h"

#include <errno.h>
#include <string.h>

_Static_assert(offsetof(pthread_mutex_t, __data.__count) == offsetof(struct lock_state, host) &&
                   offsetof(pthread_mutex_t, __data.__kind) + 4 ==
                       offsetof(struct lock_state, side),
               "the lock's bytes lie round glibc's");
_Static_assert(sizeof(struct lock_state) + sizeof(struct tag) <= sizeof(pthread_mutex_t),
               "the recorder's bytes follow them");

/* What a path is specialised on, and the thread that takes it. */
struct path {
    enum engine engine;
    bool reporting;
    int kind;
    uint32_t self;
    bool is_specialized; /* it leaves the report's rare cases to the general path */
};

/* Whether a mutex of this kind is under the default lock, with no report. */
ALWAYS_INLINE bool is_default(int kind)
{
    return likely((unsigned)kind < load_acquire(&settings.default_kinds));
}

ALWAYS_INLINE struct path default_path(int kind)
{
    return (struct path){ENGINE_HYBRID, false, kind, thread_id_known(), true};
}

/* Whether a mutex of this kind is under any other lock of ours, with no report. */
ALWAYS_INLINE bool is_named(int kind)
{
    return (unsigned)kind < load_acquire(&settings.named_kinds);
}

ALWAYS_INLINE struct path named_path(int kind)
{
    return (struct path){ENGINE_NAMED, false, kind, thread_id_known(), true};
}

/* Whether every mutex is glibc's, with no report. A call then needs no path: it is passed on. */
ALWAYS_INLINE bool is_passed_on(void)
{
    return load_acquire(&settings.glibc_mutexes);
}

ALWAYS_INLINE struct path general_path(const pthread_mutex_t *mutex)
{
    enum engine engine = engine_of(mutex);
    return (struct path){engine, settings.reporting, kind_of(mutex), thread_id(), false};
}

ALWAYS_INLINE struct recorded_lock recorded(enum engine engine, int kind, pthread_mutex_t *mutex)
{
    return (struct recorded_lock){
        .address = mutex,
        .tag_offset = is_ordinary(kind) ? sizeof(struct lock_state) : 0,
        .owner_offset = offsetof(pthread_mutex_t, __data.__owner),
        .type = kind & KIND_TYPE,
        .attributes = (kind & KIND_ATTRIBUTES) / KIND_ROBUST,
        .runs_in_glibc = engine == ENGINE_GLIBC,
    };
}

static inline bool is_taken(int error)
{
    return !error || error == EOWNERDEAD;
}

ALWAYS_INLINE int note_owner(struct path path, pthread_mutex_t *mutex, int error)
{
    if (path.engine != ENGINE_GLIBC && likely(!error))
        note_holder(mutex, path.kind, path.self);
    return error;
}

/* Out of line, so that the fast path needs no frame. */
NOINLINE static int wait_for(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
                             struct caller caller, struct sample *sample)
{
    struct path path = general_path(mutex);
    struct wait wait;
    if (path.reporting)
        record_wait_begin(&wait, recorded(path.engine, path.kind, mutex), at, caller, sample);
    int error = note_owner(path, mutex, engine_wait(path.engine, mutex, clock, at));
    if (path.reporting)
        record_wait_end(&wait, is_taken(error) ? 0 : error);
    return error;
}

/* A lock call by the owner of a recursive or errorcheck mutex. It never waits, and is not recorded
 * as an acquisition. */
ALWAYS_INLINE int relock(struct path path, pthread_mutex_t *mutex, enum call_type call)
{
    if (path.engine == ENGINE_GLIBC)
        return call == TRY ? engine_trylock(path.engine, mutex)
                           : engine_wait(path.engine, mutex, CLOCK_REALTIME, NULL);
    if (path.kind != PTHREAD_MUTEX_RECURSIVE)
        return call == TRY ? EBUSY : EDEADLK;
    if (unlikely(mutex->__data.__count == UINT_MAX))
        return EAGAIN;
    mutex->__data.__count++;
    return 0;
}

static int acquire_general(pthread_mutex_t *mutex, enum call_type call, clockid_t clock,
                           const struct timespec *at, struct caller caller);

ALWAYS_INLINE int acquire(struct path path, pthread_mutex_t *mutex, enum call_type call,
                          clockid_t clock, const struct timespec *at, struct caller caller)
{
    if (checks_owner(path.kind) && owner_of(mutex) == path.self)
        return relock(path, mutex, call);
    /* These engines have their own fast path, so a separate attempt is needed only if a report has
     * to know whether it waited. */
    if (call == WAIT && path.engine != ENGINE_HYBRID && !path.reporting)
        return note_owner(path, mutex, engine_wait(path.engine, mutex, clock, at));
    struct recorded_lock lock = recorded(path.engine, path.kind, mutex);
    struct thread_state *fast = path.reporting ? record_fast_attempt(caller) : NULL;
    if (path.reporting && path.is_specialized && unlikely(!fast))
        return acquire_general(mutex, call, clock, at, caller);
    struct sample *sample = path.reporting && !fast ? record_attempt(lock, caller) : NULL;
    int error = call == TRY ? engine_trylock(path.engine, mutex) : engine_enter(path.engine, mutex);
    if (unlikely(error == EBUSY) && call == WAIT)
        return wait_for(mutex, clock, at, caller, sample);
    note_owner(path, mutex, error);
    if (fast && likely(!error))
        return record_fast_acquired(fast, lock, caller);
    if (path.reporting && is_taken(error))
        record_acquired(lock, caller, sample);
    else if (path.reporting && error == EBUSY)
        record_busy(lock);
    return error;
}

/* Whether an unlock by this thread frees the mutex. */
ALWAYS_INLINE bool would_release(struct path path, const pthread_mutex_t *mutex)
{
    if (!checks_owner(path.kind) && (path.engine != ENGINE_GLIBC || is_ordinary(path.kind)))
        return true;
    return owner_of(mutex) == path.self && mutex->__data.__count <= 1;
}

ALWAYS_INLINE int unlock(struct path path, pthread_mutex_t *mutex)
{
    if (path.engine != ENGINE_GLIBC) {
        if (path.kind == PTHREAD_MUTEX_RECURSIVE)
            mutex->__data.__count = 0;
        mutex->__data.__nusers--;
        set_owner(mutex, 0);
    }
    return engine_unlock(path.engine, mutex);
}

NOINLINE static int release_recorded(pthread_mutex_t *mutex, struct caller caller)
{
    struct path path = general_path(mutex);
    struct release release =
        record_releasing(recorded(path.engine, path.kind, mutex), true, caller);
    int error = unlock(path, mutex);
    record_released(&release, caller);
    return error;
}

ALWAYS_INLINE int release(struct path path, pthread_mutex_t *mutex, struct caller caller)
{
    if (!would_release(path, mutex)) {
        if (path.engine == ENGINE_GLIBC)
            return engine_unlock(path.engine, mutex);
        return owner_of(mutex) == path.self ? (mutex->__data.__count--, 0) : EPERM;
    }
    if (!path.reporting || likely(record_fast_release(recorded(path.engine, path.kind, mutex))))
        return unlock(path, mutex);
    return release_recorded(mutex, caller);
}

NOINLINE static int acquire_general(pthread_mutex_t *mutex, enum call_type call, clockid_t clock,
                                    const struct timespec *at, struct caller caller)
{
    return acquire(general_path(mutex), mutex, call, clock, at, caller);
}

NOINLINE static int release_general(pthread_mutex_t *mutex, struct caller caller)
{
    return release(general_path(mutex), mutex, caller);
}

/* With a report, only PTHREAD_MUTEX_NORMAL has specialised copies: one for the default lock, and
 * one for glibc's. */
ALWAYS_INLINE struct path reported_path(enum engine engine)
{
    return (struct path){engine, true, PTHREAD_MUTEX_NORMAL, thread_id_known(), true};
}

NOINLINE static int lock_hybrid_reported(pthread_mutex_t *mutex, struct caller caller)
{
    return acquire(reported_path(ENGINE_HYBRID), mutex, WAIT, CLOCK_REALTIME, NULL, caller);
}

NOINLINE static int release_hybrid_reported(pthread_mutex_t *mutex, struct caller caller)
{
    return release(reported_path(ENGINE_HYBRID), mutex, caller);
}

NOINLINE static int lock_glibc_reported(pthread_mutex_t *mutex, struct caller caller)
{
    return acquire(reported_path(ENGINE_GLIBC), mutex, WAIT, CLOCK_REALTIME, NULL, caller);
}

NOINLINE static int release_glibc_reported(pthread_mutex_t *mutex, struct caller caller)
{
    return release(reported_path(ENGINE_GLIBC), mutex, caller);
}

NOINLINE static int acquire_named(pthread_mutex_t *mutex, enum call_type call, clockid_t clock,
                                  const struct timespec *at)
{
    return acquire(named_path(kind_of(mutex)), mutex, call, clock, at, (struct caller){0});
}

NOINLINE static int lock_named(pthread_mutex_t *mutex)
{
    return acquire(named_path(PTHREAD_MUTEX_NORMAL), mutex, WAIT, CLOCK_REALTIME, NULL,
                   (struct caller){0});
}

/* Chooses the copy for any setting but the default. Each choice ends in a jump, so that the
 * exported function needs no frame. */
ALWAYS_INLINE int dispatch_other_acquire(pthread_mutex_t *mutex, int kind, enum call_type call,
                                         clockid_t clock, const struct timespec *at,
                                         struct caller caller)
{
    bool untimed_wait = call == WAIT && !at;
    if (is_named(kind))
        return untimed_wait && likely(kind == PTHREAD_MUTEX_NORMAL)
                   ? lock_named(mutex)
                   : acquire_named(mutex, call, clock, at);
    if (untimed_wait && kind == PTHREAD_MUTEX_NORMAL && load_acquire(&settings.reported_mutexes))
        return settings.lock ? lock_hybrid_reported(mutex, caller)
                             : lock_glibc_reported(mutex, caller);
    if (!at && is_passed_on())
        return call == TRY ? load_relaxed(&glibc_originals.pthread_mutex_trylock)(mutex)
                           : load_relaxed(&glibc_originals.pthread_mutex_lock)(mutex);
    return acquire_general(mutex, call, clock, at, caller);
}

ALWAYS_INLINE int dispatch_other_release(pthread_mutex_t *mutex, int kind, struct caller caller)
{
    if (is_named(kind))
        return likely(kind == PTHREAD_MUTEX_NORMAL)
                   ? release(named_path(PTHREAD_MUTEX_NORMAL), mutex, caller)
                   : release(named_path(kind), mutex, caller);
    if (kind == PTHREAD_MUTEX_NORMAL && load_acquire(&settings.reported_mutexes))
        return settings.lock ? release_hybrid_reported(mutex, caller)
                             : release_glibc_reported(mutex, caller);
    if (is_passed_on())
        return load_relaxed(&glibc_originals.pthread_mutex_unlock)(mutex);
    return release_general(mutex, caller);
}

/* Chooses the copy of `acquire` to run. PTHREAD_MUTEX_NORMAL, the commonest type, has its own. */
ALWAYS_INLINE int dispatch_acquire(pthread_mutex_t *mutex, enum call_type call, clockid_t clock,
                                   const struct timespec *at, struct caller caller)
{
    cpu_prepare_write(mutex); /* or reading its kind would fetch the line twice */
    int kind = kind_of(mutex);
    if (!is_default(kind))
        return dispatch_other_acquire(mutex, kind, call, clock, at, caller);
    if (likely(kind == PTHREAD_MUTEX_NORMAL))
        return acquire(default_path(PTHREAD_MUTEX_NORMAL), mutex, call, clock, at, caller);
    return acquire(default_path(kind), mutex, call, clock, at, caller);
}

ALWAYS_INLINE int dispatch_release(pthread_mutex_t *mutex, struct caller caller)
{
    int kind = kind_of(mutex);
    if (!is_default(kind))
        return dispatch_other_release(mutex, kind, caller);
    if (likely(kind == PTHREAD_MUTEX_NORMAL))
        return release(default_path(PTHREAD_MUTEX_NORMAL), mutex, caller);
    return release(default_path(kind), mutex, caller);
}

__attribute__((aligned(CACHE_LINE))) static int mutex_lock(pthread_mutex_t *mutex)
{
    return dispatch_acquire(mutex, WAIT, CLOCK_REALTIME, NULL, CALLER);
}

__attribute__((aligned(CACHE_LINE))) static int mutex_unlock(pthread_mutex_t *mutex)
{
    return dispatch_release(mutex, CALLER);
}

static int mutex_trylock(pthread_mutex_t *mutex)
{
    return dispatch_acquire(mutex, TRY, CLOCK_REALTIME, NULL, CALLER);
}

static int mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *at)
{
    return mutex_lock_until(mutex, CLOCK_REALTIME, at, CALLER);
}

static int mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at)
{
    return is_wait_clock(clock) ? mutex_lock_until(mutex, clock, at, CALLER) : EINVAL;
}

int mutex_lock_until(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *at,
                     struct caller caller)
{
    return dispatch_acquire(mutex, WAIT, clock, at, caller);
}

int mutex_trylock_from(pthread_mutex_t *mutex, struct caller caller)
{
    return dispatch_acquire(mutex, TRY, CLOCK_REALTIME, NULL, caller);
}

int mutex_unlock_from(pthread_mutex_t *mutex, struct caller caller)
{
    return dispatch_release(mutex, caller);
}

/* Only a holder may write __nusers, so a caller whose unlock will fail leaves it alone. */
int mutex_release_for_wait(pthread_mutex_t *mutex, struct caller caller)
{
    if ((!checks_owner(kind_of(mutex)) && is_ordinary(kind_of(mutex))) || is_owner(mutex))
        mutex->__data.__nusers++;
    return mutex_unlock_from(mutex, caller);
}

int mutex_retake_after_wait(pthread_mutex_t *mutex, struct caller caller)
{
    int error = mutex_lock_until(mutex, CLOCK_REALTIME, NULL, caller);
    if (is_taken(error))
        mutex->__data.__nusers--;
    return error;
}

bool mutex_is_glibc_compatible(const pthread_mutex_t *mutex)
{
    return engine_of(mutex) != ENGINE_NAMED;
}

/* Any wait to retake the mutex happens inside glibc, and is not recorded. */
int mutex_wait_in_glibc(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                        const struct timespec *at, struct caller caller)
{
    struct path path = general_path(mutex);
    bool reporting = path.reporting && would_release(path, mutex);
    struct recorded_lock lock = recorded(path.engine, path.kind, mutex);
    if (reporting) {
        struct release release = record_releasing(lock, true, call_site_only(caller));
        record_released(&release, call_site_only(caller));
    }
    int error = cond_wait_in_glibc(cond, mutex, clock, at, caller);
    if (reporting && (is_taken(error) || error == ETIMEDOUT))
        record_acquired(lock, caller, NULL);
    return error;
}

int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    if (!attributes) {
        memset(mutex, 0, sizeof *mutex);
        return 0;
    }
    int error = GLIBC(pthread_mutex_init)(mutex, attributes);
    if (!error && !is_ordinary(kind_of(mutex)))
        record_new_lock(mutex);
    return error;
}

int mutex_destroy(pthread_mutex_t *mutex)
{
    if (!is_ordinary(kind_of(mutex)))
        return GLIBC(pthread_mutex_destroy)(mutex);
    if (mutex->__data.__nusers)
        return EBUSY;
    if (settings.reporting)
        record_destroyed(recorded(engine_of(mutex), kind_of(mutex), mutex));
    __atomic_store_n(&mutex->__data.__kind, KIND_DESTROYED, __ATOMIC_RELAXED);
    return 0;
}

EXPORT(mutex_init, pthread_mutex_init, BASE_VERSION);
EXPORT(mutex_destroy, pthread_mutex_destroy, BASE_VERSION);
EXPORT(mutex_lock, pthread_mutex_lock, BASE_VERSION);
EXPORT(mutex_unlock, pthread_mutex_unlock, BASE_VERSION);
EXPORT_MOVED(mutex_trylock, pthread_mutex_trylock, BASE_VERSION);
EXPORT_MOVED(mutex_timedlock, pthread_mutex_timedlock, BASE_VERSION);
EXPORT_MOVED(mutex_clocklock, pthread_mutex_clocklock, "GLIBC_2.30");

EXPORT_OLD(mutex_init, __pthread_mutex_init, BASE_VERSION);
EXPORT_OLD(mutex_destroy, __pthread_mutex_destroy, BASE_VERSION);
EXPORT_OLD(mutex_lock, __pthread_mutex_lock, BASE_VERSION);
EXPORT_OLD(mutex_trylock, __pthread_mutex_trylock, BASE_VERSION);
EXPORT_OLD(mutex_unlock, __pthread_mutex_unlock, BASE_VERSION);
