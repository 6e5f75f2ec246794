#include "bench/workloads/frame.h"

#include "bench/workloads/shapes/number.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { STACK_BYTES = 256 * 1024, MILLISECOND = 1000 * MICROSECOND, MAX_MILLISECONDS = 60000 };

static struct worker workers[MAX_WORKERS];
static long worker_count;
static char **arguments;

/* Uses _exit, because exit handlers must not run while the workers do. */
void fail(const char *condition)
{
    warnx("this does not hold: %s", condition);
    _exit(1);
}

long argument(const char *name, long least, long most)
{
    if (!*arguments)
        errx(2, "%s is missing", name);
    return number(*arguments++, name, least, most);
}

pthread_t start_thread(void *(*body)(void *), void *context)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int error = pthread_create(&thread, &attributes, body, context);
    if (error)
        errx(1, "cannot start a thread: %s", strerror(error));
    pthread_attr_destroy(&attributes);
    return thread;
}

static void *run_worker(void *context)
{
    struct worker *self = context;
    self->body(self);
    return NULL;
}

void start_workers(long count, void (*body)(struct worker *))
{
    if (count > MAX_WORKERS - worker_count)
        errx(2, "more than %d threads", MAX_WORKERS);
    for (long id = 0; id < count; id++) {
        struct worker *worker = &workers[worker_count++];
        uint64_t seed = (uint64_t)worker_count * UINT64_C(0x9e3779b97f4a7c15);
        *worker = (struct worker){.id = id, .random = seed, .body = body};
        start_thread(run_worker, worker);
    }
}

static void *read_together(void *barrier)
{
    static pthread_rwlock_t setting = PTHREAD_RWLOCK_INITIALIZER;
    pthread_rwlock_rdlock(&setting);
    pthread_barrier_wait(barrier);
    pthread_rwlock_unlock(&setting);
    return NULL;
}

void run_burst_of_readers(long count)
{
    pthread_t threads[count];
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, count);
    for (long i = 0; i < count; i++)
        threads[i] = start_thread(read_together, &barrier);
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&barrier);
}

static long read_clock(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

long now_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

void sleep_until(long ns)
{
    struct timespec time = timespec_of(ns);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
        continue;
}

struct sample {
    long progress, wall_ns, cpu_ns;
};

static struct sample sample_after(long ns)
{
    sleep_until(now_ns() + ns);
    struct sample sample = {0, now_ns(), read_clock(CLOCK_PROCESS_CPUTIME_ID)};
    for (long i = 0; i < worker_count; i++)
        sample.progress += __atomic_load_n(&workers[i].progress, __ATOMIC_RELAXED);
    return sample;
}

int main(int argc, char **argv)
{
    arguments = argv + (argc > 0);
    long length_ns = argument("MILLISECONDS", 1, MAX_MILLISECONDS) * MILLISECOND;
    start_workload();
    if (*arguments)
        errx(2, "%s is one argument too many", *arguments);
    struct sample first = sample_after(length_ns / 2), last;
    /* A speed of zero has no ratio. If the program has hung, the runner's time-out reports it. */
    do
        last = sample_after(length_ns);
    while (last.progress == first.progress);
    double wall_ns = (double)(last.wall_ns - first.wall_ns);
    printf("%.6g nan %.4f\n", (double)(last.progress - first.progress) * MICROSECOND / wall_ns,
           (double)(last.cpu_ns - first.cpu_ns) / wall_ns);
    _exit(fflush(stdout) != 0);
}
