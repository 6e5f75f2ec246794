/* The time that a fix saves is the smaller of two amounts: the time that the waiting threads would
 * get back, and the spare CPU time. docs/gain.md gives the method and its accuracy. */
#include "shim/cli/analyze/gain.h"

#include "shim/cli/model/account.h"

#include <stdlib.h>
#include <string.h>

/* The CPU time of the longest spin before a sleep, and of a sleep and its wake-up. */
enum { SPIN_NS = 32000, SLEEP_NS = 3000 };

/* The threads of a process that waited for any lock. */
struct waiters {
    double count, total_ns, most_ns;
};

/* One lock in its process. All times are in nanoseconds. */
struct load {
    const struct process *process;
    double elapsed, wait, hold;
    double contended; /* the part of `elapsed` in which the lock was waited for */
    double wait_cpu;  /* the CPU time that the waiting used */
    double threads, lifetimes, longest_thread_wait;
};

static double least(double a, double b)
{
    return a < b ? a : b;
}

static double most(double a, double b)
{
    return a > b ? a : b;
}

/* A thread that hardly waited, such as one that only starts the workers, is not counted. */
static struct waiters waiters_of(const struct report *report, const struct process *process)
{
    struct waiters waiters = {0};
    for (size_t i = 0; i < report->threads.count; i++) {
        const struct thread *thread = report->threads.items[i];
        double wait = (double)thread_total_wait(thread);
        if (thread->process != process || wait <= waiters.most_ns / 100)
            continue;
        waiters.count++;
        waiters.total_ns += wait;
        waiters.most_ns = most(waiters.most_ns, wait); /* they are sorted, so the first sets it */
    }
    return waiters;
}

/* Returns the time covered by slices with waiting. Start-up and other uncontended phases would get
 * no faster. */
static double contended_time(const struct mutex *mutex, double elapsed)
{
    const struct timeline *timeline = &mutex->timeline;
    if (timeline_total(timeline).wait_ns <= counters_total_wait(&mutex->counters) / 2)
        return elapsed;
    uint64_t covered = 0, end = 0;
    for (size_t i = 0; i < timeline->count; i++) {
        const struct slice *slice = &timeline->slices[i];
        uint64_t slice_end = saturating_add(slice->at_ns, slice->length_ns);
        covered += saturating_subtract(slice_end, larger(end, slice->at_ns));
        end = larger(end, slice_end);
    }
    return covered ? least((double)covered, elapsed) : elapsed;
}

static bool never_sleeps(const struct mutex *mutex, const struct process *process)
{
    if (mutex->counters.sleeps_known && !mutex->counters.sleeps && process->wait)
        return strcmp(process->wait, "park") != 0;
    return mutex->type && strcmp(mutex->type, "spinlock") == 0 && !mutex->counters.sleeps;
}

/* Estimates the CPU time that the waiting used. A short wait uses a CPU throughout, whether it
 * spins or is in the kernel. A longer one is mostly asleep, or waits for a CPU. */
static double wait_cpu_time(const struct mutex *mutex, const struct process *process)
{
    const struct counters *counters = &mutex->counters;
    double wait = (double)counters_total_wait(counters), wait_cpu = 0;
    if (never_sleeps(mutex, process)) {
        const struct process_time *time = &process->time;
        return wait * (double)time->running_ns /
               most(1, (double)time->running_ns + (double)time->runnable_ns);
    }
    for (size_t i = 0; i < WAIT_BUCKETS; i++) {
        double length = (double)(bucket_start_ns(i) + bucket_start_ns(i + 1)) / 2;
        wait_cpu += (double)counters->histogram[i] * least(length, SPIN_NS);
    }
    return least(wait_cpu, wait) + (double)counters->sleeps * SLEEP_NS;
}

static struct load load_of(const struct mutex *mutex, struct waiters waiters)
{
    const struct process *process = mutex->processes.items[0];
    const struct process_time *time = &process->time;
    struct load load = {.process = process,
                        .elapsed = (double)time->elapsed_ns,
                        .wait = (double)counters_total_wait(&mutex->counters),
                        .hold = (double)mutex->counters.hold_ns,
                        .threads = waiters.count,
                        .lifetimes = (double)process->thread_ns,
                        .longest_thread_wait = waiters.most_ns};
    load.contended = contended_time(mutex, load.elapsed);
    load.wait_cpu = least(wait_cpu_time(mutex, process), (double)time->running_ns);
    /* The waits that were sampled from outside are not listed by thread. */
    bool lacks_threads = waiters.total_ns < load.wait / 2;
    if (lacks_threads)
        load.threads = most(1, (double)time->threads);
    if (lacks_threads || load.lifetimes < load.wait)
        load.lifetimes = (double)process_time_total(time);
    return load;
}

/* Returns the time that a fix would save if every thread had a CPU. */
static double saved_by_threads(const struct load *load)
{
    double at_once = most(1, least(load->threads, load->lifetimes / load->contended));
    double on_average = load->wait / at_once;

    /* Under an unfair lock the threads end one by one, and the last has waited the longest. */
    double work_of_each = (load->lifetimes - load->wait) / load->threads;
    double by_last =
        least(least(load->longest_thread_wait, load->wait), load->contended - work_of_each);

    /* Each thread still runs its own critical sections, and one may have been spared all waits. */
    double sharers = load->threads + 1;
    double ceiling = load->contended - most(load->hold, load->contended) / sharers;
    double busiest = (double)load->process->time.busiest_thread_ns - load->wait_cpu / at_once;
    return least(most(on_average, by_last), least(ceiling, load->elapsed - busiest));
}

/* Estimates the CPU time that the process used while the lock was contended. */
static double used_cpu_time(const struct load *load)
{
    double running = (double)load->process->time.running_ns;
    return running - (load->elapsed - load->contended) * least(1, running / load->elapsed);
}

/* Returns the most time that a fix could save on these CPUs. Only CPU time that was idle, or that
 * the waiting used, can go to the program's work. A sleep while all CPUs are busy frees neither,
 * since another thread ran meanwhile. */
static double saved_by_cpus(const struct load *load)
{
    const struct process_time *time = &load->process->time;
    double cpus = (double)load->process->cpus, running = (double)time->running_ns;
    double used = used_cpu_time(load);

    /* If threads waited for a CPU for longer than they ran, other programs had the spare CPUs. */
    double taken = most(0, (double)time->runnable_ns - running);
    double available = most(used, cpus * load->contended - taken);
    return load->contended * (1 - most(0, used - load->wait_cpu) / most(1, available));
}

static struct gain estimate(const struct mutex *mutex, struct waiters waiters)
{
    struct load load = load_of(mutex, waiters);
    double by_threads = most(0, saved_by_threads(&load)), by_cpus = saved_by_cpus(&load);
    double saved = least(by_threads, by_cpus);
    return (struct gain){.factor = load.elapsed / (load.elapsed - saved),
                         .lacks_cpus = by_cpus < by_threads / 2,
                         .shares_cpus = used_cpu_time(&load) <
                                        0.75 * (double)load.process->cpus * load.contended};
}

/* The sampled thread times cover one process's whole life, so the lock's waiting must cover the
 * same. */
static bool can_estimate(const struct report *report, const struct mutex *mutex)
{
    const struct process *process = mutex->processes.items[0];
    return mutex->processes.count == 1 && process->time.elapsed_ns && process->cpus &&
           !report->span.to_ns && !report->watched_ns && !report->deadlocks.count &&
           !mutex_is_overflow(mutex);
}

void gain_estimate(struct report *report)
{
    struct map by_process = {0};
    struct waiters *all = allocate(report->processes.count + 1, sizeof *all), *next = all;
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        if (!can_estimate(report, mutex))
            continue;
        void *process = mutex->processes.items[0];
        void **slot = map_slot(&by_process, &process, sizeof process);
        if (!*slot) {
            *next = waiters_of(report, process);
            *slot = next++;
        }
        mutex->gain = estimate(mutex, *(struct waiters *)*slot);
    }
    map_clear(&by_process);
    free(all);
}
