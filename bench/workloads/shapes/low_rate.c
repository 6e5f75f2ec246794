/* Measures how long busy threads keep a low-rate thread waiting, such as a timer or an event loop.
 * The benchmark calls these rows `guests`.
 *
 *   low_rate BUSY_THREADS INSIDE OUTSIDE VISITS
 *
 * The busy threads do INSIDE steps of work under one mutex and OUTSIDE steps without it. The
 * low-rate thread sleeps a millisecond before each visit to that mutex. Prints its median,
 * 99th-percentile and longest wait, in nanoseconds, and then the number of the busy threads'
 * acquisitions. */
#include "bench/workloads/shapes/number.h"
#include "bench/workloads/shapes/work.h"
#include "bench/workloads/shapes/workload.h"

#include <stdio.h>

enum { MAX_VISITS = 1000000 };

static struct guarded shared;
static long steps_inside, steps_outside;

static void *keep_busy(void *unused)
{
    for (volatile uint64_t own = 1;; own = work(own, steps_outside)) {
        pthread_mutex_lock(&shared.mutex);
        shared.state = work(shared.state | 1, steps_inside);
        shared.count++;
        pthread_mutex_unlock(&shared.mutex);
    }
    return unused;
}

static uint64_t visit(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    uint64_t began = nanoseconds(CLOCK_MONOTONIC);
    pthread_mutex_lock(&shared.mutex);
    uint64_t waited = nanoseconds(CLOCK_MONOTONIC) - began;
    pthread_mutex_unlock(&shared.mutex);
    return waited;
}

static int ascending(const void *a, const void *b)
{
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        errx(2, "give BUSY_THREADS INSIDE OUTSIDE VISITS");
    long busy = number(argv[1], "BUSY_THREADS", 0, INT32_MAX);
    steps_inside = number(argv[2], "INSIDE", 0, INT32_MAX);
    steps_outside = number(argv[3], "OUTSIDE", 0, INT32_MAX);
    long visits = number(argv[4], "VISITS", 1, MAX_VISITS);

    for (long i = 0; i < busy; i++)
        if (pthread_create(&(pthread_t){0}, NULL, keep_busy, NULL))
            errx(2, "cannot start that many threads");
    static uint64_t waits[MAX_VISITS];
    for (long i = 0; i < visits; i++)
        waits[i] = visit();
    qsort(waits, visits, sizeof *waits, ascending);
    pthread_mutex_lock(&shared.mutex);
    printf("%lu %lu %lu %lu\n", waits[visits / 2], waits[visits * 99 / 100], waits[visits - 1],
           shared.count);
    pthread_mutex_unlock(&shared.mutex);
    return 0;
}
