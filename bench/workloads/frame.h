/* The main function and helpers of the programs in cliffs/ and patterns/.
 *
 *     PROGRAM MILLISECONDS [NUMBER...]
 *
 * A program starts workers that never return. After a warm-up of half of MILLISECONDS, main
 * measures them for MILLISECONDS. It prints the progress per microsecond, "nan" in place of a
 * fairness index, and the CPUs that were busy. Progress is the program's useful work, which need
 * not follow its number of lock calls. */
#pragma once

#include "bench/workloads/shapes/work.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MAX_WORKERS = 2048, MICROSECOND = 1000, SECOND = 1000 * 1000 * 1000 };

/* Aligns an object to a pair of cache lines, which some CPUs fetch together, to avoid false
 * sharing. */
#define APART __attribute__((aligned(128)))

/* Ends the run as failed if a lock has let the program's data go wrong. */
#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition))

struct APART worker {
    long id; /* from zero, among those of one call to start_workers */
    uint64_t random;
    long progress;
    void (*body)(struct worker *);
};

/* Each program defines this. It takes its arguments, starts its workers and returns. */
void start_workload(void);

/* Returns the next NUMBER on the command line. Exits with 2 if it is missing or out of range. */
long argument(const char *name, long least, long most);

void start_workers(long count, void (*body)(struct worker *));

/* Starts a joinable thread with a small stack. It is not a worker, so it counts no progress. */
pthread_t start_thread(void *(*body)(void *), void *context);

/* Has `count` threads hold one read-write lock for reading at the same time, and then exit. */
void run_burst_of_readers(long count);

/* On CLOCK_MONOTONIC. */
long now_ns(void);
void sleep_until(long ns);

__attribute__((noreturn)) void fail(const char *condition);

static inline struct timespec timespec_of(long ns)
{
    struct timespec time = {ns / SECOND, ns % SECOND};
    return time;
}

static inline void add_progress(struct worker *self, long amount)
{
    __atomic_store_n(&self->progress, self->progress + amount, __ATOMIC_RELAXED);
}

/* A step takes about two nanoseconds. The barrier stops the compiler from moving the work across a
 * lock call. */
static inline void compute(struct worker *self, long steps)
{
    self->random = work(self->random, steps);
    __asm__ volatile("" ::: "memory");
}

static inline long random_below(struct worker *self, long limit)
{
    self->random = work(self->random, 1);
    return (long)((self->random >> 32) * (uint64_t)limit >> 32);
}

#ifdef __cplusplus
}
#endif
