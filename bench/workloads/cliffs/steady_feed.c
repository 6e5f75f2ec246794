/* A producer hands a consumer an item at fixed intervals, as a packet feed does, so only the CPU
 * time can differ between locks. The producer polls the clock, which keeps one CPU busy under any
 * lock. Progress is items consumed. */
#include "bench/workloads/frame.h"

#include <sched.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static long items, gap_ns;

/* Keeps the thread on one of the CPUs that it is allowed. */
static void pin(int index)
{
    cpu_set_t cpus;
    REQUIRE(sched_getaffinity(0, sizeof cpus, &cpus) == 0);
    index %= CPU_COUNT(&cpus);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &cpus) && index-- != 0)
            CPU_CLR(cpu, &cpus);
    REQUIRE(sched_setaffinity(0, sizeof cpus, &cpus) == 0);
}

static void consume(struct worker *self)
{
    pin(1);
    for (;; add_progress(self, 1)) {
        pthread_mutex_lock(&mutex);
        while (!items)
            pthread_cond_wait(&filled, &mutex);
        items--;
        pthread_mutex_unlock(&mutex);
    }
}

static void produce(struct worker *self)
{
    (void)self;
    pin(0);
    for (long due = now_ns();; due += gap_ns) {
        while (now_ns() < due)
            continue;
        pthread_mutex_lock(&mutex);
        items++;
        pthread_cond_signal(&filled);
        pthread_mutex_unlock(&mutex);
    }
}

void start_workload(void)
{
    gap_ns = argument("GAP_US", 1, 1000000) * MICROSECOND;
    start_workers(1, consume);
    start_workers(1, produce);
}
