#include "tests/model/checker/schedule.h"

#include "tests/model/checker/actors.h"
#include "tests/model/checker/rwlock.h"

enum {
    /* A thread that goes on this long without entering is spinning, and loses the processor. */
    SLICE_STEPS = 100,
    SLICE_PAUSES = 6,
    LIVELOCK_STEPS = 20000,
    /* This limits each of hybrid's spins to two or three polls. */
    LEAST_PAUSE_NS = 20 * MICROSECOND,
    SHORT_PAUSE_NS = 100,
    HORIZON_SECONDS = 60,
    VICTIM_STEPS = 8,
};

static const struct scenario *scenario;
static decider *decide;

static struct progress {
    unsigned current, steps, pauses; /* of this slice */
    unsigned entries, steps_since_entry, victim_steps;
} now;

struct moves {
    unsigned count;
    struct move {
        void (*make)(unsigned thread);
        unsigned thread;
    } list[3 * (MAX_THREADS + 1)];
};

static void add(struct moves *moves, void (*make)(unsigned), unsigned thread)
{
    moves->list[moves->count++] = (struct move){make, thread};
}

static uint32_t choose(enum machine_choice choice)
{
    if (choice == MACHINE_HOLD)
        return decide(2, 1);
    /* A fixed coin would keep a retry loop going for ever. */
    uint32_t bits = machine_random();
    if (choice == MACHINE_COIN)
        return bits >> 31 ^ decide(2, 1);
    /* The extreme values trigger the paths that a lock takes with a low probability. */
    return (uint32_t[]){bits, 0, UINT32_MAX}[decide(3, 1)];
}

static unsigned choose_age(unsigned stores)
{
    return decide(stores, 1);
}

static bool can_run(unsigned thread)
{
    return machine_threads[thread].state == MACHINE_RUNNABLE;
}

static unsigned following(unsigned thread)
{
    return thread + 1 < machine_thread_count ? thread + 1 : 0;
}

static bool can_expire(unsigned thread)
{
    return machine_threads[thread].expires < machine_now + (uint64_t)HORIZON_SECONDS * SECOND;
}

static void step(unsigned thread)
{
    if (thread != now.current)
        now.steps = now.pauses = 0;
    now.current = thread;
    now.steps++;
    now.pauses += machine_threads[thread].next.kind == MACHINE_PAUSE;
    machine_step(thread);
    if (now.entries != verdict.entries)
        now = (struct progress){.current = thread, .entries = verdict.entries};
    judge_require(++now.steps_since_entry < LIVELOCK_STEPS, FAULT_LIVELOCK);
}

static void drain_all(void)
{
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        while (machine_threads[thread].buffered)
            machine_flush(thread);
}

/* Flushes every store, expires due sleeps and runs the next thread. Whatever a spinner waits for
 * can then happen, so only a true livelock continues. */
static void end_slice(void)
{
    drain_all();
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine_threads[thread].expires <= machine_now)
            machine_expire(thread);
    unsigned next = now.current;
    do
        next = following(next);
    while (!can_run(next));
    now.steps = now.pauses = 0;
    step(next);
}

/* Lists the runnable threads, starting with the current one. In a starvation scenario, thread 0
 * (the victim) is left out while any other thread can run. */
static void add_steps(struct moves *moves)
{
    bool skip_victim = scenario->promise == PROMISE_NO_STARVATION && machine_runnable_count > 1;
    for (unsigned i = 0, thread = now.current; i < machine_thread_count; i++) {
        if (can_run(thread) && (thread || !skip_victim))
            add(moves, step, thread);
        thread = following(thread);
    }
}

static bool add_flushes(struct moves *moves)
{
    unsigned before = moves->count;
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine_threads[thread].buffered)
            add(moves, machine_flush, thread);
    return moves->count > before;
}

/* Lists the timed sleeps that can expire, with the earliest first. */
static void add_expiries(struct moves *moves)
{
    struct move *first = &moves->list[moves->count];
    for (unsigned thread = 0; thread < machine_thread_count; thread++) {
        if (!can_expire(thread))
            continue;
        add(moves, machine_expire, thread);
        if (machine_threads[thread].expires < machine_threads[first->thread].expires) {
            moves->list[moves->count - 1] = *first;
            first->thread = thread;
        }
    }
}

static void add_interrupts(struct moves *moves)
{
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine_threads[thread].state == MACHINE_BLOCKED)
            add(moves, machine_interrupt, thread);
}

/* Returns false if nothing can happen any more. */
static bool make_any_move(void)
{
    struct moves moves;
    moves.count = 0;
    add_steps(&moves);
    unsigned steps = moves.count;
    /* A timer takes far longer than a store buffer, so no sleep expires while a store is
     * buffered. */
    bool flushes = add_flushes(&moves);
    if (!moves.count)
        judge_standstill();
    if (!flushes)
        add_expiries(&moves);
    if (!moves.count || verdict.fault)
        return false;
    if (scenario->signals && steps)
        add_interrupts(&moves);
    unsigned usual = steps && !can_run(now.current) ? steps : 1;
    const struct move *move = &moves.list[moves.count > 1 ? decide(moves.count, usual) : 0];
    move->make(move->thread);
    return true;
}

static bool is_victims_turn(void)
{
    return scenario->promise == PROMISE_NO_STARVATION && can_run(0) &&
           verdict.inside[0] != MACHINE_NOBODY && now.victim_steps++ < VICTIM_STEPS;
}

/* The search need not preempt just before a fence, since that is equivalent to preempting before
 * the preceding store. */
static bool is_at_fence(void)
{
    return can_run(now.current) && machine_threads[now.current].next.kind == MACHINE_FENCE;
}

static bool make_move(void)
{
    if (can_run(now.current) && (now.steps > SLICE_STEPS || now.pauses > SLICE_PAUSES))
        end_slice();
    else if (is_victims_turn())
        step(0);
    else if (is_at_fence())
        step(now.current);
    else
        return make_any_move();
    return true;
}

static void run_to_the_end(void)
{
    while (!verdict.fault && make_move())
        continue;
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        judge_require(machine_threads[thread].state == MACHINE_FINISHED, FAULT_ASLEEP);
}

static unsigned decide_by_default(unsigned options, unsigned usual)
{
    (void)options, (void)usual;
    return 0;
}

enum fault schedule_run(const struct lock *lock, const struct scenario *scene, decider *search,
                        uint64_t coin_seed)
{
    scenario = scene;
    decide = search;
    /* Two threads lie in different domains; of three, the first and the last share one. */
    machine_begin(&(struct machine_config){
        .waiting = scenario->waiting,
        .store_buffers = !scenario->weak,
        .weak_memory = scenario->weak,
        .no_caches = scenario->no_caches,
        .domains = scenario->no_caches ? 1 : 2,
        .epoch = scenario->forked,
        .least_pause_ns = scenario->short_pauses ? SHORT_PAUSE_NS : LEAST_PAUSE_NS,
        .seed = coin_seed,
        .observe = judge_observe,
        .choose = choose,
        .choose_age = choose_age});
    tuner_fix(scenario->untuned ? 0 : ALL_OPTIMIZATIONS);
    judge_begin(scenario->bare ? lock->order : ORDER_NONE);
    (is_rwlock(lock) ? rwlock_actors_spawn : actors_spawn)(lock, scenario);
    now = (struct progress){.current = decide(machine_thread_count, machine_thread_count)};
    run_to_the_end();
    if (!verdict.fault) {
        decide = decide_by_default;
        (is_rwlock(lock) ? rwlock_actors_spawn_last : actors_spawn_last)();
        run_to_the_end();
    }
    return verdict.fault;
}
