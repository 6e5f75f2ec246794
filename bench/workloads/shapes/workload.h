/* A shape is one way of using a lock, chosen by `workload --shape`. This is the state that all
 * shapes share. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* Two cache lines, since x86 fetches them in pairs. */
enum { APART = 128, MAX_LOCKS = 1 << 20 };

/* Waits are counted in buckets, eight to each doubling of nanoseconds. */
enum { WAIT_BUCKETS = 64 * 8 };

struct guarded {
    _Alignas(APART) pthread_mutex_t mutex;
    volatile uint64_t count;
    _Alignas(APART / 2) volatile uint64_t state;
};

struct worker {
    _Alignas(APART) pthread_t thread;
    long number;
    uint64_t seed, quota, done;
    uint64_t waits[WAIT_BUCKETS];
};

struct shape {
    const char *name;
    /* Runs until the quota is reached or `stop` is set. Each unit of `done` must add one to some
     * slot's `count`. */
    void (*run)(struct worker *);
    int mutex_type;
};

extern const struct shape shapes[]; /* the default first; ends with a NULL name */

extern struct guarded slots[MAX_LOCKS];
extern long threads, locks, inside, outside;
extern bool timing_waits;
extern atomic_bool stop;

_Noreturn void fail(const char *message);

static inline uint64_t nanoseconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static inline unsigned wait_bucket(uint64_t ns)
{
    unsigned shift = 60 - (unsigned)__builtin_clzll(ns | 8);
    return 8 * shift + (unsigned)(ns >> shift);
}

static inline uint64_t bucket_start(unsigned bucket)
{
    return bucket < 8 ? bucket : (uint64_t)(8 + bucket % 8) << (bucket / 8 - 1);
}
