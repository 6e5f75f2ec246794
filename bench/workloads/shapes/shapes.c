/* Ways of using a mutex. `plain` is the basic loop. The others are uses in which a fast lock may be
 * far slower than glibc's. */
#include "bench/workloads/shapes/rwlock_shapes.h"
#include "bench/workloads/shapes/work.h"
#include "bench/workloads/shapes/workload.h"

#include <sched.h>
#include <stdio.h>
#include <unistd.h>

static inline bool stopped(void)
{
    return atomic_load_explicit(&stop, memory_order_relaxed);
}

typedef int mutex_call(pthread_mutex_t *);

static inline __attribute__((always_inline)) void repeat(struct worker *self, mutex_call *lock,
                                                         mutex_call *unlock)
{
    uint64_t x = self->seed, quota = self->quota, done = 0;
    for (const bool timing = timing_waits; done < quota && !stopped(); done++) {
        struct guarded *slot = slots;
        if (locks > 1)
            slot += ((x = work(x, 1)) >> 32) * (uint64_t)locks >> 32;
        uint64_t began = __builtin_expect(timing, 0) ? nanoseconds(CLOCK_MONOTONIC) : 0;
        lock(&slot->mutex);
        if (__builtin_expect(timing, 0))
            self->waits[wait_bucket(nanoseconds(CLOCK_MONOTONIC) - began)]++;
        slot->count++;
        if (inside)
            slot->state = work(slot->state | 1, inside);
        unlock(&slot->mutex);
        x = work(x, outside);
    }
    self->seed = x;
    self->done = done;
}

static int yield_and_unlock(pthread_mutex_t *mutex)
{
    sched_yield();
    return pthread_mutex_unlock(mutex);
}

static int sleep_and_unlock(pthread_mutex_t *mutex)
{
    usleep(50);
    return pthread_mutex_unlock(mutex);
}

static int write_and_unlock(pthread_mutex_t *mutex)
{
    static _Thread_local FILE *file;
    static const char block[4096];
    if (!(file = file ? file : tmpfile()) || pwrite(fileno(file), block, sizeof block, 0) < 0)
        fail("cannot write a temporary file");
    return pthread_mutex_unlock(mutex);
}

static int lock_twice(pthread_mutex_t *mutex)
{
    return pthread_mutex_lock(mutex) + pthread_mutex_lock(mutex);
}

static int unlock_twice(pthread_mutex_t *mutex)
{
    return pthread_mutex_unlock(mutex) + pthread_mutex_unlock(mutex);
}

static int try_until_locked(pthread_mutex_t *mutex)
{
    while (pthread_mutex_trylock(mutex) != 0)
        continue;
    return 0;
}

static int lock_with_deadline(pthread_mutex_t *mutex)
{
    static const struct timespec distant = {INT32_MAX, 0};
    return pthread_mutex_timedlock(mutex, &distant);
}

static pthread_mutex_t innermost = PTHREAD_MUTEX_INITIALIZER;

static int nest_and_unlock(pthread_mutex_t *mutex)
{
    static volatile uint64_t guarded;
    pthread_mutex_lock(&innermost);
    guarded++;
    pthread_mutex_unlock(&innermost);
    return pthread_mutex_unlock(mutex);
}

static int unlock_and_use_another(pthread_mutex_t *mutex)
{
    pthread_mutex_t brief;
    pthread_mutex_unlock(mutex);
    pthread_mutex_init(&brief, NULL);
    pthread_mutex_lock(&brief);
    pthread_mutex_unlock(&brief);
    return pthread_mutex_destroy(&brief);
}

#define SHAPE(name, lock, unlock)                                                                  \
    static void run_##name(struct worker *self)                                                    \
    {                                                                                              \
        repeat(self, lock, unlock);                                                                \
    }
SHAPE(plain, pthread_mutex_lock, pthread_mutex_unlock)
SHAPE(yield, pthread_mutex_lock, yield_and_unlock)
SHAPE(sleep, pthread_mutex_lock, sleep_and_unlock)
SHAPE(write, pthread_mutex_lock, write_and_unlock)
SHAPE(recursive, lock_twice, unlock_twice)
SHAPE(trylock, try_until_locked, pthread_mutex_unlock)
SHAPE(timed, lock_with_deadline, pthread_mutex_unlock)
SHAPE(nested, pthread_mutex_lock, nest_and_unlock)
SHAPE(brief, pthread_mutex_lock, unlock_and_use_another)

/* Thread 0 locks and unlocks in a loop, and does no work. Only the other threads' work counts. */
static void run_poller(struct worker *self)
{
    while (self->number == 0 && !stopped()) {
        pthread_mutex_lock(&slots->mutex);
        pthread_mutex_unlock(&slots->mutex);
    }
    run_plain(self);
}

static pthread_cond_t conditions[2];

static void release_everyone(void)
{
    pthread_mutex_lock(&slots->mutex);
    pthread_cond_broadcast(&conditions[0]);
    pthread_cond_broadcast(&conditions[1]);
    pthread_mutex_unlock(&slots->mutex);
}

/* Even threads fill a queue with room for INSIDE items, and odd ones empty it. */
static void run_queue(struct worker *self)
{
    static long items;
    while (!stopped()) {
        /* A single thread alternates between producing and consuming. */
        bool consumer = threads > 1 ? self->number % 2 == 1 : self->done % 2 == 1;
        pthread_mutex_lock(&slots->mutex);
        while (items == (consumer ? 0 : inside) && !stopped())
            pthread_cond_wait(&conditions[consumer], &slots->mutex);
        items += consumer ? -1 : 1;
        slots->count++;
        pthread_cond_signal(&conditions[!consumer]);
        pthread_mutex_unlock(&slots->mutex);
        self->seed = work(self->seed, outside);
        self->done++;
    }
    release_everyone();
}

/* The last thread to arrive wakes all the others. */
static void run_broadcast(struct worker *self)
{
    while (!stopped()) {
        pthread_mutex_lock(&slots->mutex);
        uint64_t round = slots->count++ / threads;
        if (slots->count % threads == 0)
            pthread_cond_broadcast(&conditions[0]);
        while (slots->count / threads == round && !stopped())
            pthread_cond_wait(&conditions[0], &slots->mutex);
        pthread_mutex_unlock(&slots->mutex);
        self->seed = work(self->seed, outside);
        self->done++;
    }
    release_everyone();
}

#define RWLOCK_SHAPE(name, period, twist) {#name, run_##name, PTHREAD_MUTEX_NORMAL},

const struct shape shapes[] = {
    {"plain", run_plain, PTHREAD_MUTEX_NORMAL},
    {"yield", run_yield, PTHREAD_MUTEX_NORMAL},
    {"sleep", run_sleep, PTHREAD_MUTEX_NORMAL},
    {"write", run_write, PTHREAD_MUTEX_NORMAL},
    {"recursive", run_recursive, PTHREAD_MUTEX_RECURSIVE},
    {"errorcheck", run_plain, PTHREAD_MUTEX_ERRORCHECK},
    {"adaptive", run_plain, PTHREAD_MUTEX_ADAPTIVE_NP},
    {"trylock", run_trylock, PTHREAD_MUTEX_NORMAL},
    {"timed", run_timed, PTHREAD_MUTEX_NORMAL},
    {"nested", run_nested, PTHREAD_MUTEX_NORMAL},
    {"brief", run_brief, PTHREAD_MUTEX_NORMAL},
    {"poller", run_poller, PTHREAD_MUTEX_NORMAL},
    {"queue", run_queue, PTHREAD_MUTEX_NORMAL},
    {"broadcast", run_broadcast, PTHREAD_MUTEX_NORMAL},
    RWLOCK_SHAPES(RWLOCK_SHAPE) /* each ends with its comma */
    {NULL, NULL, 0},
};
