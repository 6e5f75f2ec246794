/* A plain pthread program whose speed depends on the mutex under it.
 *
 *   workload [--shape NAME] [--waits] THREADS LOCKS INSIDE OUTSIDE MILLISECONDS
 *   workload --count THREADS LOCKS INSIDE OUTSIDE ACQUISITIONS
 *
 * Each thread picks one of LOCKS mutexes, does INSIDE steps of work on the data it guards, then
 * OUTSIDE steps on its own. THREADS = 0 runs on the main thread of a single-threaded process.
 * shapes.c has the variations.
 *
 * The first form prints acquisitions per microsecond, Jain's fairness index, CPU seconds per wall
 * second, and with --waits the 99th percentile of the time in a lock call, in nanoseconds. The
 * second shares ACQUISITIONS among the threads, and prints the seconds that they took. Exits with 1
 * if an update was lost. */
#include "bench/workloads/shapes/workload.h"

#include "bench/workloads/shapes/number.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

/* Static, so that a report can name them; zeroed and never initialised, as std::mutex is. */
struct guarded slots[MAX_LOCKS];
long threads, locks, inside, outside;
bool timing_waits;
_Alignas(APART) atomic_bool stop;

static _Alignas(APART) pthread_barrier_t start;
static const struct shape *shape = shapes;

static void *run_worker(void *worker)
{
    pthread_barrier_wait(&start);
    shape->run(worker);
    return NULL;
}

static void on_alarm(int signal_number)
{
    (void)signal_number;
    stop = true;
}

static double seconds(clockid_t clock)
{
    return (double)nanoseconds(clock) / 1e9;
}

_Noreturn void fail(const char *message)
{
    fprintf(stderr, "workload: %s\n", message);
    exit(2);
}

/* If `acquisitions` is zero, the workers run until `stop` is set. */
static struct worker *make_workers(long count, long acquisitions)
{
    struct worker *workers = aligned_alloc(APART, count * sizeof *workers);
    if (!workers)
        fail("out of memory");
    for (long i = 0; i < count; i++)
        workers[i] = (struct worker){
            .number = i,
            .seed = 0x9e3779b97f4a7c15U * (i + 1),
            .quota = acquisitions ? (uint64_t)(acquisitions + i) / count : UINT64_MAX,
        };
    return workers;
}

struct times {
    double wall, cpu;
};

static struct times run_workers(struct worker *workers, long milliseconds)
{
    signal(SIGALRM, on_alarm);
    pthread_barrier_init(&start, NULL, threads + 1);
    for (long i = 0; i < threads; i++)
        if (pthread_create(&workers[i].thread, NULL, run_worker, &workers[i]))
            fail("cannot start that many threads");

    /* Start the clock before the barrier, since the workers may then keep this thread off the
     * CPU. */
    struct times began = {seconds(CLOCK_MONOTONIC), seconds(CLOCK_PROCESS_CPUTIME_ID)};
    struct itimerval timer = {.it_value = {milliseconds / 1000, milliseconds % 1000 * 1000}};
    setitimer(ITIMER_REAL, &timer, NULL);
    if (threads)
        pthread_barrier_wait(&start);
    else
        run_worker(workers);
    for (long i = 0; i < threads; i++)
        pthread_join(workers[i].thread, NULL);
    return (struct times){seconds(CLOCK_MONOTONIC) - began.wall,
                          seconds(CLOCK_PROCESS_CPUTIME_ID) - began.cpu};
}

static uint64_t checked_total(const struct worker *workers, long count)
{
    uint64_t done = 0, counted = 0;
    for (long i = 0; i < count; i++)
        done += workers[i].done;
    for (long i = 0; i < locks; i++)
        counted += slots[i].count;
    if (counted != done) {
        fprintf(stderr, "exclusion broken: %lu acquisitions, %lu updates\n", done, counted);
        exit(1);
    }
    return done;
}

static double fairness(const struct worker *workers, long count, double total)
{
    double squares = 0;
    for (long i = 0; i < count; i++)
        squares += (double)workers[i].done * (double)workers[i].done;
    return total * total / ((double)count * squares);
}

static uint64_t percentile_99(const struct worker *workers, long count, uint64_t total)
{
    uint64_t seen = 0;
    for (unsigned bucket = 0; bucket < WAIT_BUCKETS; bucket++) {
        for (long i = 0; i < count; i++)
            seen += workers[i].waits[bucket];
        if (seen * 100 >= total * 99)
            return bucket_start(bucket);
    }
    return 0; /* this shape does not time its waits */
}

static void make_mutexes(void)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, shape->mutex_type);
    memset(slots, 0, locks * sizeof *slots); /* keeps page faults out of the timing */
    for (long i = 0; shape->mutex_type != PTHREAD_MUTEX_NORMAL && i < locks; i++)
        pthread_mutex_init(&slots[i].mutex, &attributes);
}

static bool take_flag(char ***argv, const char *flag)
{
    bool found = (*argv)[1] && strcmp((*argv)[1], flag) == 0;
    *argv += found;
    return found;
}

int main(int argc, char **argv)
{
    char **end = argv + argc;
    bool counting = take_flag(&argv, "--count");
    if (!counting && take_flag(&argv, "--shape"))
        for (; !take_flag(&argv, shape->name);)
            if (!(++shape)->name)
                fail("there is no such shape");
    timing_waits = take_flag(&argv, "--waits");
    if (end - argv != 6)
        fail("give [--shape NAME] [--waits] THREADS LOCKS INSIDE OUTSIDE MILLISECONDS,\n"
             "or --count THREADS LOCKS INSIDE OUTSIDE ACQUISITIONS");
    threads = number(argv[1], "THREADS", shape->run == shapes->run ? 0 : 1, INT32_MAX - 1);
    long count = threads ? threads : 1;
    locks = number(argv[2], "LOCKS", 1, MAX_LOCKS);
    inside = number(argv[3], "INSIDE", 0, INT32_MAX);
    outside = number(argv[4], "OUTSIDE", 0, INT32_MAX);
    long length = number(argv[5], counting ? "ACQUISITIONS" : "MILLISECONDS", 1, INT32_MAX);

    make_mutexes();
    struct worker *workers = make_workers(count, counting ? length : 0);
    struct times took = run_workers(workers, counting ? 0 : length);
    double total = (double)checked_total(workers, count);
    if (counting)
        printf("%.3f\n", took.wall);
    else
        printf("%.6f %.3f %.4f %lu\n", total / took.wall / 1e6, fairness(workers, count, total),
               took.cpu / took.wall, percentile_99(workers, count, (uint64_t)total));
    free(workers);
    return 0;
}
