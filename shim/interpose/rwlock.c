/* pthread read-write locks, with glibc's return codes. There is one lock path, `acquire`, and one
 * unlock path, `release`. The compiler makes copies of each for our own lock.
 *
 * The bytes of a lock that we take over:
 *    0  the lock's (struct rwlock)
 *   24  the writer's thread id and, at 28, whether it is process-shared, as in glibc
 *   40  the report's
 *   48  the kind, as in glibc
 *
 * glibc still runs the process-shared ones, and every lock under LOCKSHIM_RWLOCK=glibc. */
#include "locks/rwlock/rwlock.h"

#include "locks/platform/thread.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/mutex.h"
#include "shim/interpose/settings.h"
#include "shim/interpose/timed_sleep.h"
#include "shim/record/holds.h"

#include <errno.h>
#include <string.h>

_Static_assert(offsetof(pthread_rwlock_t, __data.__cur_writer) == offsetof(struct rwlock, writer) &&
                   offsetof(pthread_rwlock_t, __data.__shared) == offsetof(struct rwlock, host) &&
                   offsetof(pthread_rwlock_t, __data.__flags) == offsetof(struct rwlock, kind) &&
                   sizeof(pthread_rwlock_t) == sizeof(struct rwlock),
               "the lock's bytes lie round glibc's");
_Static_assert((int)RWLOCK_PREFER_WRITERS == PTHREAD_RWLOCK_PREFER_WRITER_NP &&
                   (int)RWLOCK_STOP_READERS == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP,
               "the kinds are glibc's");

enum mode { READ, WRITE };

/* What a path is specialised on, and the thread that takes it. */
struct path {
    enum rwlock_engine engine;
    bool reporting;
    uint32_t self;
    bool is_specialized; /* it leaves the report's rare cases to the general path */
};

/* Whether the lock is ours, with no report. */
ALWAYS_INLINE bool is_default(const pthread_rwlock_t *lock)
{
    return likely(load_acquire(&settings.default_rwlocks) && !lock->__data.__shared);
}

ALWAYS_INLINE struct path default_path(void)
{
    return (struct path){RWLOCK_ENGINE_BIASED, false, thread_id_known(), true};
}

/* Whether the lock is process-private, with a report. */
ALWAYS_INLINE bool is_reported(const pthread_rwlock_t *lock)
{
    return load_acquire(&settings.reported_rwlocks) && !lock->__data.__shared;
}

ALWAYS_INLINE struct path reported_path(enum rwlock_engine engine)
{
    return (struct path){engine, true, thread_id_known(), true};
}

ALWAYS_INLINE struct path general_path(const pthread_rwlock_t *lock)
{
    settings_ensure_started();
    return (struct path){lock->__data.__shared ? RWLOCK_ENGINE_GLIBC : settings.rwlock,
                         settings.reporting, thread_id(), false};
}

/* The same steps for both engines: our lock and glibc's. */

static inline struct rwlock *ours(pthread_rwlock_t *lock)
{
    return (struct rwlock *)lock;
}

/* A report must know whether a write had to wait for anyone, and so has the slots scanned first. */
ALWAYS_INLINE int engine_try(struct path path, pthread_rwlock_t *lock, enum mode mode,
                             enum call_type call)
{
    if (path.engine == RWLOCK_ENGINE_GLIBC)
        return mode == READ ? GLIBC(pthread_rwlock_tryrdlock)(lock)
                            : GLIBC(pthread_rwlock_trywrlock)(lock);
    enum rwlock_effort effort = call == TRY ? RWLOCK_ONLY_TRY : RWLOCK_BEFORE_WAIT;
    if (mode == READ)
        return rwlock_try_read(ours(lock), path.self, effort);
    return rwlock_try_write(ours(lock), path.self, path.reporting ? RWLOCK_ONLY_TRY : effort)
               ? 0
               : EBUSY;
}

static int glibc_read(void *lock, clockid_t clock, const struct timespec *at)
{
    return at ? GLIBC(pthread_rwlock_clockrdlock)(lock, clock, at)
              : GLIBC(pthread_rwlock_rdlock)(lock);
}

static int glibc_write(void *lock, clockid_t clock, const struct timespec *at)
{
    return at ? GLIBC(pthread_rwlock_clockwrlock)(lock, clock, at)
              : GLIBC(pthread_rwlock_wrlock)(lock);
}

/* Such a writer must not use timed sleeps, because each time-out would let new readers in. */
ALWAYS_INLINE bool stops_readers_in_glibc(struct path path, const pthread_rwlock_t *lock,
                                          enum mode mode)
{
    return path.engine == RWLOCK_ENGINE_GLIBC && mode == WRITE &&
           lock->__data.__flags == RWLOCK_STOP_READERS;
}

/* `at` may be NULL, for no deadline. */
ALWAYS_INLINE int engine_wait(struct path path, pthread_rwlock_t *lock, enum mode mode,
                              clockid_t clock, const struct timespec *at)
{
    if (path.engine == RWLOCK_ENGINE_GLIBC) {
        glibc_wait *wait = mode == READ ? glibc_read : glibc_write;
        return path.reporting && !stops_readers_in_glibc(path, lock, mode)
                   ? wait_with_timed_sleeps(wait, lock, clock, at)
                   : wait(lock, clock, at);
    }
    struct deadline until = deadline_at(clock, at);
    return mode == READ ? rwlock_wait_to_read(ours(lock), &until)
                        : rwlock_wait_to_write(ours(lock), path.self, &until);
}

ALWAYS_INLINE int engine_unlock(struct path path, pthread_rwlock_t *lock)
{
    if (path.engine == RWLOCK_ENGINE_GLIBC)
        return GLIBC(pthread_rwlock_unlock)(lock);
    rwlock_unlock(ours(lock));
    return 0;
}

/* The thread id of the writer that holds it, under either engine, or zero. */
ALWAYS_INLINE uint32_t writer_of(pthread_rwlock_t *lock)
{
    return load_relaxed(&ours(lock)->writer);
}

/* What the report is told. */

enum { TAG_OFFSET = 40 };

ALWAYS_INLINE struct recorded_lock recorded(struct path path, pthread_rwlock_t *lock,
                                            enum mode mode)
{
    bool shared = !path.is_specialized && lock->__data.__shared;
    return (struct recorded_lock){
        .address = lock,
        .tag_offset = shared ? 0 : TAG_OFFSET,
        .owner_offset = offsetof(struct rwlock, writer),
        .type = TYPE_RWLOCK,
        .attributes = shared ? LOCK_SHARED : 0,
        .reading = mode == READ,
        .runs_in_glibc = path.engine == RWLOCK_ENGINE_GLIBC,
        .uninterruptible = stops_readers_in_glibc(path, lock, mode),
        .writer_stops_readers = lock->__data.__flags == RWLOCK_STOP_READERS,
    };
}

/* The caller must hold a read lock. glibc counts its readers above three flags. */
ALWAYS_INLINE bool has_several_readers(struct path path, pthread_rwlock_t *lock)
{
    if (path.engine == RWLOCK_ENGINE_GLIBC)
        return __atomic_load_n(&lock->__data.__readers, __ATOMIC_RELAXED) >> 3 > 1;
    return rwlock_has_several_readers(ours(lock));
}

/* Finding the readers of a biased lock takes a scan, so only a sample does it. */
ALWAYS_INLINE bool overlap_is_sampled(struct path path, pthread_rwlock_t *lock)
{
    return path.engine != RWLOCK_ENGINE_GLIBC && rwlock_uses_slots(ours(lock));
}

/* The paths. */

/* Out of line, so that the fast path needs no frame. */
NOINLINE static int wait_for(pthread_rwlock_t *lock, enum mode mode, clockid_t clock,
                             const struct timespec *at, struct caller caller, struct sample *sample)
{
    struct path path = general_path(lock);
    if (writer_of(lock) == path.self)
        return EDEADLK;
    struct wait wait;
    if (path.reporting)
        record_wait_begin(&wait, recorded(path, lock, mode), at, caller, sample);
    int error = engine_wait(path, lock, mode, clock, at);
    if (path.reporting)
        record_wait_end(&wait, error);
    return error;
}

static int acquire_general(pthread_rwlock_t *lock, enum mode mode, enum call_type call,
                           clockid_t clock, const struct timespec *at, struct caller caller);

ALWAYS_INLINE int acquire(struct path path, pthread_rwlock_t *lock, enum mode mode,
                          enum call_type call, clockid_t clock, const struct timespec *at,
                          struct caller caller)
{
    /* glibc's lock needs a separate attempt only if a report has to know whether it waited. */
    if (call == WAIT && path.engine == RWLOCK_ENGINE_GLIBC && !path.reporting)
        return engine_wait(path, lock, mode, clock, at);
    struct thread_state *fast = path.reporting ? record_fast_attempt(caller) : NULL;
    if (path.reporting && path.is_specialized && unlikely(!fast))
        return acquire_general(lock, mode, call, clock, at, caller);
    struct sample *sample =
        path.reporting && !fast ? record_attempt(recorded(path, lock, mode), caller) : NULL;
    int error = engine_try(path, lock, mode, call);
    if (unlikely(error == EBUSY) && call == WAIT)
        return wait_for(lock, mode, clock, at, caller, sample);
    if (path.reporting && error == EBUSY)
        record_busy(recorded(path, lock, mode));
    if (!path.reporting || unlikely(error))
        return error;
    bool by_sample = overlap_is_sampled(path, lock);
    bool overlaps = mode == READ && (!by_sample || sample) && has_several_readers(path, lock);
    if (fast && overlaps)
        record_fast_overlap(fast, recorded(path, lock, mode));
    if (fast)
        return record_fast_acquired(fast, recorded(path, lock, mode), caller);
    if (overlaps)
        record_overlap(recorded(path, lock, mode), by_sample ? sample : NULL);
    record_acquired(recorded(path, lock, mode), caller, sample);
    return 0;
}

NOINLINE static int release_recorded(pthread_rwlock_t *lock, struct caller caller)
{
    struct path path = general_path(lock);
    struct recorded_lock seen = recorded(path, lock, writer_of(lock) ? WRITE : READ);
    bool leaves_others = seen.reading && record_is_marked(seen) && has_several_readers(path, lock);
    struct release release = record_releasing(seen, !leaves_others, caller);
    int error = engine_unlock(path, lock);
    record_released(&release, caller);
    return error;
}

ALWAYS_INLINE int release(struct path path, pthread_rwlock_t *lock, struct caller caller)
{
    if (!path.reporting ||
        likely(record_fast_release(recorded(path, lock, writer_of(lock) ? WRITE : READ))))
        return engine_unlock(path, lock);
    return release_recorded(lock, caller);
}

NOINLINE static int acquire_general(pthread_rwlock_t *lock, enum mode mode, enum call_type call,
                                    clockid_t clock, const struct timespec *at,
                                    struct caller caller)
{
    return acquire(general_path(lock), lock, mode, call, clock, at, caller);
}

NOINLINE static int release_general(pthread_rwlock_t *lock, struct caller caller)
{
    return release(general_path(lock), lock, caller);
}

ALWAYS_INLINE int acquire_reported(pthread_rwlock_t *lock, enum mode mode, struct caller caller)
{
    if (likely(settings.rwlock == RWLOCK_ENGINE_BIASED))
        return acquire(reported_path(RWLOCK_ENGINE_BIASED), lock, mode, WAIT, CLOCK_REALTIME, NULL,
                       caller);
    return acquire(reported_path(RWLOCK_ENGINE_GLIBC), lock, mode, WAIT, CLOCK_REALTIME, NULL,
                   caller);
}

NOINLINE static int read_reported(pthread_rwlock_t *lock, struct caller caller)
{
    return acquire_reported(lock, READ, caller);
}

NOINLINE static int write_reported(pthread_rwlock_t *lock, struct caller caller)
{
    return acquire_reported(lock, WRITE, caller);
}

NOINLINE static int release_reported(pthread_rwlock_t *lock, struct caller caller)
{
    if (likely(settings.rwlock == RWLOCK_ENGINE_BIASED))
        return release(reported_path(RWLOCK_ENGINE_BIASED), lock, caller);
    return release(reported_path(RWLOCK_ENGINE_GLIBC), lock, caller);
}

/* Chooses the copy of `acquire` to run. Unlike a mutex, a read-write lock refuses a bad deadline
 * even if it is free. */
ALWAYS_INLINE int dispatch_acquire(pthread_rwlock_t *lock, enum mode mode, enum call_type call,
                                   clockid_t clock, const struct timespec *at, struct caller caller)
{
    if (at && !is_valid_deadline(clock, at))
        return EINVAL;
    if (mode == WRITE)
        cpu_prepare_write(lock); /* or is_default would fetch the line twice */
    if (!is_default(lock))
        return call == WAIT && !at && is_reported(lock)
                   ? (mode == READ ? read_reported : write_reported)(lock, caller)
                   : acquire_general(lock, mode, call, clock, at, caller);
    return acquire(default_path(), lock, mode, call, clock, at, caller);
}

__attribute__((aligned(CACHE_LINE))) static int rdlock(pthread_rwlock_t *lock)
{
    return dispatch_acquire(lock, READ, WAIT, CLOCK_REALTIME, NULL, CALLER);
}

__attribute__((aligned(CACHE_LINE))) static int wrlock(pthread_rwlock_t *lock)
{
    return dispatch_acquire(lock, WRITE, WAIT, CLOCK_REALTIME, NULL, CALLER);
}

__attribute__((aligned(CACHE_LINE))) static int unlock(pthread_rwlock_t *lock)
{
    if (!is_default(lock))
        return is_reported(lock) ? release_reported(lock, CALLER) : release_general(lock, CALLER);
    return release(default_path(), lock, CALLER);
}

static int tryrdlock(pthread_rwlock_t *lock)
{
    return dispatch_acquire(lock, READ, TRY, CLOCK_REALTIME, NULL, CALLER);
}

static int trywrlock(pthread_rwlock_t *lock)
{
    return dispatch_acquire(lock, WRITE, TRY, CLOCK_REALTIME, NULL, CALLER);
}

static int timedrdlock(pthread_rwlock_t *lock, const struct timespec *at)
{
    return dispatch_acquire(lock, READ, WAIT, CLOCK_REALTIME, at, CALLER);
}

static int timedwrlock(pthread_rwlock_t *lock, const struct timespec *at)
{
    return dispatch_acquire(lock, WRITE, WAIT, CLOCK_REALTIME, at, CALLER);
}

static int clockrdlock(pthread_rwlock_t *lock, clockid_t clock, const struct timespec *at)
{
    return dispatch_acquire(lock, READ, WAIT, clock, at, CALLER);
}

static int clockwrlock(pthread_rwlock_t *lock, clockid_t clock, const struct timespec *at)
{
    return dispatch_acquire(lock, WRITE, WAIT, clock, at, CALLER);
}

static int init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes)
{
    int kind = PTHREAD_RWLOCK_DEFAULT_NP, sharing = PTHREAD_PROCESS_PRIVATE;
    if (attributes) {
        pthread_rwlockattr_getkind_np(attributes, &kind);
        pthread_rwlockattr_getpshared(attributes, &sharing);
    }
    memset(lock, 0, sizeof *lock);
    lock->__data.__flags = kind;
    lock->__data.__shared = sharing != PTHREAD_PROCESS_PRIVATE;
    if (lock->__data.__shared)
        record_new_lock(lock);
    return 0;
}

/* Neither engine owns anything outside the lock. */
static int destroy(pthread_rwlock_t *lock)
{
    if (settings.reporting)
        record_destroyed(recorded(general_path(lock), lock, WRITE));
    return 0;
}

EXPORT_MOVED(init, pthread_rwlock_init, BASE_VERSION);
EXPORT_MOVED(destroy, pthread_rwlock_destroy, BASE_VERSION);
EXPORT_MOVED(rdlock, pthread_rwlock_rdlock, BASE_VERSION);
EXPORT_MOVED(wrlock, pthread_rwlock_wrlock, BASE_VERSION);
EXPORT_MOVED(unlock, pthread_rwlock_unlock, BASE_VERSION);
EXPORT_MOVED(tryrdlock, pthread_rwlock_tryrdlock, BASE_VERSION);
EXPORT_MOVED(trywrlock, pthread_rwlock_trywrlock, BASE_VERSION);
EXPORT_MOVED(timedrdlock, pthread_rwlock_timedrdlock, BASE_VERSION);
EXPORT_MOVED(timedwrlock, pthread_rwlock_timedwrlock, BASE_VERSION);
EXPORT_MOVED(clockrdlock, pthread_rwlock_clockrdlock, "GLIBC_2.30");
EXPORT_MOVED(clockwrlock, pthread_rwlock_clockwrlock, "GLIBC_2.30");

EXPORT_OLD(init, __pthread_rwlock_init, BASE_VERSION);
EXPORT_OLD(destroy, __pthread_rwlock_destroy, BASE_VERSION);
EXPORT_OLD(rdlock, __pthread_rwlock_rdlock, BASE_VERSION);
EXPORT_OLD(wrlock, __pthread_rwlock_wrlock, BASE_VERSION);
EXPORT_OLD(unlock, __pthread_rwlock_unlock, BASE_VERSION);
EXPORT_OLD(tryrdlock, __pthread_rwlock_tryrdlock, BASE_VERSION);
EXPORT_OLD(trywrlock, __pthread_rwlock_trywrlock, BASE_VERSION);
