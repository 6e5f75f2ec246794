#include "bench/simulated/rmr/run.h"

#include "bench/simulated/rmr/caches.h"
#include "bench/simulated/rmr/homes.h"

enum { MAX_STEPS = 1 << 30, LAGGARD = 0 };

enum phase { RESTING, LOCKING, HOLDING, UNLOCKING };

/* A process's current passage. */
static struct passage {
    enum phase phase;
    bool waits;
    uint64_t costs[MEASURES];
} passages[MACHINE_MAX_THREADS];

/* There is one machine, so there is one run at a time. */
static struct {
    struct run run;
    struct tally *tally;
    struct scheduler scheduler;
    unsigned inside;
} current;

static void charge(const struct machine_event *access, enum measure measure)
{
    passages[access->thread].costs[measure]++;
    /* A cost inside a spin loop is unbounded, since the loop may repeat any number of times. The
     * exception is a load under CC, which misses only after another process's write. */
    bool is_cached = access->kind == MACHINE_LOAD && measure == CC;
    if (access->repeated && !is_cached)
        current.tally->costs[measure].unbounded = true;
}

static bool is_update(const struct machine_event *access)
{
    return access->kind == MACHINE_UPDATE || access->kind == MACHINE_FAILED_UPDATE;
}

/* A wait begins with the process's first write. If the lock promises a bound on bypass, the wait
 * begins again at its first read-modify-write, as `enum order` specifies. */
static void note_arrival(const struct machine_event *write)
{
    struct passage *passage = &passages[write->thread];
    bool is_doorway = current.run.lock->order >= ORDER_TWICE_BYPASSED && is_update(write) &&
                      !passage->costs[UPDATES];
    if (passage->waits && !is_doorway)
        return;
    passage->waits = true;
    order_arrive(write->thread);
    if (write->thread == LAGGARD)
        current.scheduler.laggard = LAGGARD;
}

static void count_access(const struct machine_event *access)
{
    enum phase phase = passages[access->thread].phase;
    bool missed = caches_access(access);
    if (phase == LOCKING && access->kind != MACHINE_LOAD)
        note_arrival(access);
    if (phase == UNLOCKING && access->repeated)
        current.tally->unlock_waited = true;
    if (access->paired)
        return;
    charge(access, ACCESSES);
    if (is_update(access))
        charge(access, UPDATES);
    if (homes_is_remote(access))
        charge(access, DSM);
    if (missed)
        charge(access, CC);
}

static void observe(const struct machine_event *event)
{
    if (event->kind == MACHINE_LOAD || event->kind == MACHINE_STORE || is_update(event))
        count_access(event);
    else
        homes_learn(event);
}

static void enter(unsigned process)
{
    struct bypass bypass = order_enter(process), *most = &current.tally->bypass;
    if (bypass.entries > most->entries)
        most->entries = bypass.entries;
    if (bypass.overtakes > most->overtakes)
        most->overtakes = bypass.overtakes;
    current.tally->overlaps += current.inside++ > 0;
    current.scheduler.holder = process;
    if (process == LAGGARD)
        current.scheduler.laggard = MACHINE_NOBODY;
}

static void hold(void)
{
    enter(machine_self);
    machine_yield();
    for (unsigned step = 1; step < current.run.hold; step++)
        machine_yield();
    current.inside--;
    current.scheduler.holder = MACHINE_NOBODY;
}

static void add_to_tally(const struct passage *passage)
{
    current.tally->passages++;
    for (enum measure measure = 0; measure < MEASURES; measure++) {
        struct cost *cost = &current.tally->costs[measure];
        cost->total += passage->costs[measure];
        if (passage->costs[measure] > cost->worst)
            cost->worst = passage->costs[measure];
    }
}

static void make_passages(void *shared)
{
    const struct algorithm *algorithm = &current.run.lock->algorithm;
    struct passage *passage = &passages[machine_self];
    struct node *node = node_take();
    node->identity = machine_self + 1;
    for (unsigned i = 0; i < PASSAGES_EACH; i++) {
        *passage = (struct passage){.phase = LOCKING};
        algorithm->lock(shared, node);
        passage->phase = HOLDING;
        hold();
        passage->phase = UNLOCKING;
        algorithm->unlock(shared, node);
        passage->phase = RESTING;
        add_to_tally(passage);
        machine_yield();
    }
}

static void set_up(const struct run *run)
{
    homes_forget();
    caches_forget();
    order_begin(run->processes);
    machine_begin(&(struct machine_config){.waiting = run->hold ? MACHINE_SPIN : MACHINE_WATCH,
                                           .seed = run->seed,
                                           .observe = observe});
    void *shared = machine_allocate(run_bytes(run->lock, run->processes));
    if (run->lock->algorithm.init)
        run->lock->algorithm.init(shared, run->processes);
    for (unsigned i = 0; i < (run->schedule == SCHEDULE_ALONE ? 1 : run->processes); i++)
        machine_spawn(make_passages, shared);
}

/* Expires the timed sleep that ends first. Returns false if there is none. */
static bool end_earliest_sleep(void)
{
    unsigned first = 0;
    for (unsigned process = 1; process < machine_thread_count; process++)
        if (machine_threads[process].expires < machine_threads[first].expires)
            first = process;
    if (machine_threads[first].expires == MACHINE_NEVER)
        return false;
    machine_expire(first);
    return true;
}

/* Moves a lock's counts into `into`, leaving them zero. */
static void collect_counters(const struct lock *lock, uint64_t into[MAX_COUNTERS])
{
    for (unsigned i = 0; lock->counters && i < MAX_COUNTERS && lock->counters[i].name; i++)
        into[i] += atomic_exchange(&lock->counters[i].value, 0);
}

void run_count(const struct run *run, struct tally *tally)
{
    current.run = *run;
    current.tally = tally;
    current.inside = 0;
    current.scheduler = (struct scheduler){.schedule = run->schedule,
                                           .random = run->seed,
                                           .holder = MACHINE_NOBODY,
                                           .laggard = MACHINE_NOBODY};
    set_up(run);
    uint64_t due = tally->passages + machine_thread_count * PASSAGES_EACH, steps = 0;
    for (; steps < MAX_STEPS && (machine_runnable_count || end_earliest_sleep()); steps++)
        machine_step(schedule_next(&current.scheduler));
    tally->steps += steps;
    tally->unfinished += tally->passages != due;
    collect_counters(run->lock, tally->counters);
    current.tally = NULL;
}

bool run_is_possible(const struct lock *lock)
{
    return lock->algorithm.lock;
}

size_t run_bytes(const struct lock *lock, unsigned processes)
{
    return lock->algorithm.size ? lock->algorithm.size(processes) : sizeof(uint64_t);
}
