#include "bench/simulated/scale/simulation.h"

#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/lines.h"
#include "bench/simulated/scale/model.h"
#include "bench/simulated/scale/timing.h"
#include "locks/list.h"
#include "locks/platform/wait.h"

#include <stdio.h>

enum {
    GUARDED_LINES = 2,
    START_GAP_NS = MICROSECOND, /* at least, between one thread's start and the next */
    WARM_UP_NS = 2 * MILLISECOND,
    SLICE_NS = MILLISECOND, /* between checks of whether the simulation is over */
};

const struct workload workloads[WORKLOADS] = {
    [TIGHT] = {"tight", .inside_ns = 100, .outside_ns = 60},
    [SPACED] = {"spaced", .inside_ns = 100, .outside_ns = 2000},
};

struct shared {
    _Alignas(CACHE_LINE) struct lock_state mutex;
    struct {
        _Alignas(CACHE_LINE) _Atomic uint64_t count;
    } guarded[GUARDED_LINES];
};

/* There is one machine, so there is one simulation at a time. These are plain variables, so the
 * machine does not charge for accessing them. */
static struct {
    struct simulation simulation;
    void *algorithm; /* a bare algorithm's shared state, or NULL */
    unsigned inside, last_node;
    bool overlapped;
    uint64_t waiting_since[CPUS]; /* zero if it is not waiting */
    uint64_t cpu_time_before_wait[CPUS];
    uint64_t spun_ns; /* CPU time in the lock calls that have returned */
    struct cpu_use {
        uint64_t busy_ns, spinning_ns;
    } at_start;
    struct tally {
        uint64_t acquisitions[CPUS], total, crossings, longest_wait_ns;
    } tally;
} current;

static void end_wait(unsigned thread, uint64_t now)
{
    uint64_t since = current.waiting_since[thread];
    if (since && now > since + current.tally.longest_wait_ns)
        current.tally.longest_wait_ns = now - since;
    current.waiting_since[thread] = 0;
}

/* A thread's own clock runs ahead during a pause, so its wait may begin after `now`. */
static uint64_t spun_in_wait(unsigned thread, uint64_t now)
{
    uint64_t since = current.waiting_since[thread];
    if (!since || now < since)
        return 0;
    return timing_cpu_time(thread, now) - current.cpu_time_before_wait[thread];
}

static struct cpu_use cpu_use_until(uint64_t now)
{
    struct cpu_use use = {.spinning_ns = current.spun_ns};
    for (unsigned thread = 0; thread < current.simulation.threads; thread++) {
        use.busy_ns += timing_cpu_time(thread, now);
        use.spinning_ns += spun_in_wait(thread, now);
    }
    return use;
}

static void count_entry(void)
{
    unsigned node = timing_node_of(machine_self);
    current.overlapped |= current.inside++ > 0;
    current.tally.acquisitions[machine_self]++;
    current.tally.total++;
    current.tally.crossings += node != current.last_node;
    current.last_node = node;
    current.spun_ns += spun_in_wait(machine_self, machine_now);
    end_wait(machine_self, machine_now);
}

/* The shim writes __owner under every lock, which takes the mutex's cache line from its
 * spinners. */
static void note_owner(struct lock_state *mutex, uint32_t owner)
{
    if (current.simulation.lock != &glibc_model && !current.algorithm)
        store_relaxed(owner_field(mutex), owner);
}

static void hold(struct shared *shared)
{
    count_entry();
    note_owner(&shared->mutex, machine_self + 1);
    for (unsigned i = 0; i < GUARDED_LINES; i++)
        store_relaxed(&shared->guarded[i].count, load_relaxed(&shared->guarded[i].count) + 1);
    pause_for(machine_now, current.simulation.workload->inside_ns);
    note_owner(&shared->mutex, 0);
    current.inside--;
}

static void pass_mutex(const struct lock *lock, struct shared *shared)
{
    if (lock->algorithm.lock)
        cpu_prepare_write(&shared->mutex); /* as the shim does; hybrid does this itself */
    lock->ops->lock(lock, &shared->mutex, NULL);
    hold(shared);
    lock->ops->unlock(lock, &shared->mutex);
}

static void pass_bare(const struct algorithm *algorithm, struct shared *shared)
{
    struct node *node = node_take();
    node->identity = machine_self + 1;
    algorithm->lock(current.algorithm, node);
    hold(shared);
    algorithm->unlock(current.algorithm, node);
    node_give(node);
}

static void compete(void *shared)
{
    const struct lock *lock = current.simulation.lock;
    unsigned outside_ns = current.simulation.workload->outside_ns;
    for (;;) {
        current.waiting_since[machine_self] = machine_now;
        current.cpu_time_before_wait[machine_self] = timing_cpu_time(machine_self, machine_now);
        if (current.algorithm)
            pass_bare(&lock->algorithm, shared);
        else
            pass_mutex(lock, shared);
        pause_for(machine_now, outside_ns / 2 + machine_random() % (outside_ns + 1));
    }
}

/* Under MACHINE_SLEEP a waiter sleeps without spinning first, so a queue lock would pay for a
 * wake-up at every hand-off. Algorithms therefore spin, which suits one CPU per thread. mutexee and
 * the locks with their own `ops` decide for themselves when to sleep. */
static enum machine_waiting waiting_of(const struct lock *lock)
{
    return lock->algorithm.lock && lock != &mutexee_lock ? MACHINE_WATCH : MACHINE_SLEEP;
}

static void *make_bare(const struct algorithm *algorithm)
{
    void *shared = machine_allocate(algorithm->size ? algorithm->size(CPUS) : sizeof(uint64_t));
    if (algorithm->init)
        algorithm->init(shared, CPUS);
    return shared;
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* Returns the time from which to measure. */
static uint64_t warm_up(const struct simulation *simulation)
{
    current = (__typeof__(current)){.simulation = *simulation};
    timing_begin(&(struct timing_config){waiting_of(simulation->lock), simulation->seed,
                                         simulation->nodes, simulation->wake_ns});
    struct shared *shared = machine_allocate(sizeof *shared);
    if (simulation->bare && simulation->lock->algorithm.lock)
        current.algorithm = make_bare(&simulation->lock->algorithm);
    /* Threads that started together would come in bursts, and make a light load a heavy one. */
    uint64_t outside_ns = simulation->workload->outside_ns;
    uint64_t gap_ns = larger(START_GAP_NS, outside_ns / simulation->threads);
    for (unsigned i = 0; i < simulation->threads; i++)
        timing_spawn(compete, shared, machine_now + i * gap_ns);
    uint64_t end = machine_now + larger(WARM_UP_NS, 2 * outside_ns);
    timing_run_until(end);
    current.tally = (struct tally){0};
    current.at_start = cpu_use_until(end);
    lines_transfers = (struct transfers){0};
    timing_futex = (struct futex_counts){0};
    return end;
}

static uint64_t fewest_acquisitions(void)
{
    uint64_t fewest = UINT64_MAX;
    for (unsigned thread = 0; thread < current.simulation.threads; thread++)
        if (current.tally.acquisitions[thread] < fewest)
            fewest = current.tally.acquisitions[thread];
    return fewest;
}

static bool is_complete(uint64_t measured_ns)
{
    uint64_t shortest_ns =
        current.simulation.lock == &hybrid_lock ? SHORTEST_TUNED_NS : SHORTEST_NS;
    return measured_ns >= shortest_ns && fewest_acquisitions() >= FAIR_SHARE &&
           current.tally.total >= current.simulation.least_acquisitions;
}

static bool is_over(uint64_t measured_ns)
{
    return measured_ns >= LONGEST_NS || timing_steps() >= current.simulation.most_steps ||
           is_complete(measured_ns);
}

static void sum_up_cpu_use(struct result *result, uint64_t now)
{
    struct cpu_use use = cpu_use_until(now);
    double measured_ns = (double)result->measured_ns;
    unsigned nodes = current.simulation.nodes ? current.simulation.nodes : NODES;
    result->busy_cpus = (double)(use.busy_ns - current.at_start.busy_ns) / measured_ns;
    result->spinning_per_node =
        (double)(use.spinning_ns - current.at_start.spinning_ns) / measured_ns / nodes;
}

static void sum_up(struct result *result, uint64_t now)
{
    sum_up_cpu_use(result, now); /* before end_wait forgets the waits in progress */
    double squares = 0;
    for (unsigned thread = 0; thread < current.simulation.threads; thread++) {
        uint64_t count = current.tally.acquisitions[thread];
        squares += (double)count * (double)count;
        end_wait(thread, now);
    }
    result->acquisitions = current.tally.total;
    double all = (double)result->acquisitions;
    result->crossings = (double)current.tally.crossings / all;
    result->transfers = (double)lines_transfers.all / all;
    result->cross_node_transfers = (double)lines_transfers.cross_node / all;
    result->per_microsecond = all * MICROSECOND / (double)result->measured_ns;
    result->fewest = fewest_acquisitions();
    result->jain = all * all / (current.simulation.threads * squares);
    result->longest_wait_ns = current.tally.longest_wait_ns;
    result->futex = timing_futex;
    result->cut_off = !result->stuck && !is_complete(result->measured_ns);
    result->overlapped = current.overlapped;
}

struct result simulation_run(const struct simulation *simulation)
{
    struct result result = {0};
    uint64_t start = warm_up(simulation);
    do {
        result.measured_ns += SLICE_NS;
        result.stuck = !timing_run_until(start + result.measured_ns);
    } while (!result.stuck && !is_over(result.measured_ns));
    sum_up(&result, start + result.measured_ns);
    return result;
}

bool simulation_check(const struct simulation *simulation, const struct result *result)
{
    if (result->overlapped || result->stuck)
        fprintf(stderr, "scale: %s %s\n", simulation->lock->name,
                result->overlapped ? "let two threads in" : "left every thread waiting");
    return !result->overlapped && !result->stuck;
}
