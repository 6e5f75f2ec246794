/* A step's cost elapses first, in stages between which other threads may act, and then the step
 * happens. So an access takes effect when its cache line arrives, not when it was requested. */
#include "bench/simulated/scale/timing.h"

#include "bench/simulated/scale/agenda.h"
#include "bench/simulated/scale/lines.h"
#include "bench/simulated/scale/model.h"
#include "locks/platform/cpu.h"
#include "locks/platform/futex.h"

enum stage { COMPUTE, KERNEL_QUEUE, ACCESS, PAID };

/* The kernel's futex queues and the pools' lists have no simulated address, so their cache lines
 * are numbered above every real address. */
#define FUTEX_LINES (UINT64_C(1) << 62)
#define POOL_LINES (UINT64_C(1) << 63)

struct futex_counts timing_futex;

static struct {
    bool sleeps;
    unsigned nodes, wake_ns;
    uint64_t steps;
    enum stage stages[CPUS];
    uint64_t last_lines[CPUS];
    struct sleep_time {
        uint64_t began, ends; /* of the thread's last sleep */
        uint64_t earlier_ns;  /* the total of those before it */
    } slept[CPUS];
} machine;

static uint64_t line_at(const volatile void *address)
{
    return (uintptr_t)address / CACHE_LINE;
}

static void count_futex(const struct machine_event *event)
{
    if (event->kind == MACHINE_PARK)
        timing_futex.waits++;
    else if (event->kind == MACHINE_BLOCK)
        timing_futex.sleeps++;
    else if (event->kind == MACHINE_UNPARK)
        timing_futex.wakes++;
    else if (event->kind == MACHINE_UNBLOCK && event->value == SLEEP_EXPIRED)
        timing_futex.timeouts++;
    else if (event->kind == MACHINE_UNBLOCK)
        timing_futex.woken++;
}

static void time_sleep(const struct machine_event *event)
{
    if (event->kind == MACHINE_BLOCK) {
        struct sleep_time *slept = &machine.slept[event->thread];
        slept->earlier_ns += slept->ends - slept->began;
        slept->began = machine_now;
        slept->ends = MACHINE_NEVER;
    } else if (event->kind == MACHINE_UNBLOCK) {
        machine.slept[event->thread].ends = machine_now + machine.wake_ns;
    }
}

uint64_t timing_cpu_time(unsigned thread, uint64_t now)
{
    const struct sleep_time *slept = &machine.slept[thread];
    uint64_t until = now < slept->ends ? now : slept->ends;
    return now - slept->earlier_ns - (until - slept->began);
}

static void observe(const struct machine_event *event)
{
    if (machine.sleeps) {
        count_futex(event);
        time_sleep(event);
    }
    if (event->kind == MACHINE_UNBLOCK)
        agenda_set(event->thread, machine_now + (machine.sleeps ? machine.wake_ns : 0));
}

void timing_begin(const struct timing_config *config)
{
    machine = (__typeof__(machine)){.sleeps = config->waiting == MACHINE_SLEEP,
                                    .nodes = config->nodes ? config->nodes : NODES,
                                    .wake_ns = config->wake_ns ? config->wake_ns : WAKE_LATENCY_NS};
    timing_futex = (struct futex_counts){0};
    agenda_clear();
    lines_begin(machine.nodes);
    machine_begin(&(struct machine_config){.waiting = config->waiting,
                                           .domains = machine.nodes,
                                           .cpus_per_domain = CPUS / machine.nodes,
                                           .seed = config->seed,
                                           .observe = observe});
}

void timing_spawn(void (*body)(void *), void *argument, uint64_t start)
{
    unsigned thread = machine_spawn(body, argument), nodes = machine.nodes;
    machine_threads[thread].cpu = (int)(thread % nodes * (CPUS / nodes) + thread / nodes);
    agenda_set(thread, start);
}

unsigned timing_node_of(unsigned thread)
{
    return node_of_cpu(machine_threads[thread].cpu, machine.nodes);
}

static uint64_t compute(const struct machine_event *step, uint64_t now)
{
    static const uint64_t costs[MACHINE_KINDS] = {[MACHINE_UPDATE] = ATOMIC_NS,
                                                  [MACHINE_FENCE] = ATOMIC_NS,
                                                  [MACHINE_PARK] = PARK_NS,
                                                  [MACHINE_UNPARK] = UNPARK_NS,
                                                  [MACHINE_MEMBARRIER] = MEMBARRIER_NS};
    return now + costs[step->kind];
}

/* The kernel locks a futex's queue, which moves a line as any other write does. */
static uint64_t lock_kernel_queue(const struct machine_event *step, unsigned cpu, uint64_t now)
{
    if (step->kind != MACHINE_PARK && step->kind != MACHINE_UNPARK)
        return now;
    return lines_access(FUTEX_LINES | (uintptr_t)step->address, cpu, true, now);
}

static uint64_t access_memory(const struct machine_event *step, unsigned cpu, uint64_t now)
{
    switch (step->kind) {
    case MACHINE_LOAD:
    case MACHINE_PARK:
        return lines_access(line_at(step->address), cpu, false, now);
    case MACHINE_STORE:
    case MACHINE_UPDATE: /* a failed update also takes the line */
        return lines_access(line_at(step->address), cpu, true, now);
    case MACHINE_TAKE:
    case MACHINE_GIVE:
        return lines_access(POOL_LINES | node_of_cpu(cpu, machine.nodes), cpu, true, now);
    default:
        return now;
    }
}

/* Returns the end time of the next stage that has a cost, or `now` if none is left. */
static uint64_t pay(unsigned thread, uint64_t now)
{
    const struct machine_event *step = &machine_threads[thread].next;
    unsigned cpu = machine_threads[thread].cpu;
    uint64_t done = now;
    for (enum stage *stage = &machine.stages[thread]; done == now && *stage != PAID; ++*stage)
        done = *stage == COMPUTE        ? compute(step, now)
               : *stage == KERNEL_QUEUE ? lock_kernel_queue(step, cpu, now)
                                        : access_memory(step, cpu, now);
    return done;
}

/* The machine unblocks a spinner only when its own word changes. A real spinner fetches the cache
 * line again after a write to any part of it, so this unblocks every spinner on the line. */
static void unblock_spinners(uint64_t line)
{
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine.last_lines[thread] == line && machine_threads[thread].state == MACHINE_BLOCKED)
            machine_interrupt(thread);
}

/* Returns the time at which the thread acts next. */
static uint64_t take_step(unsigned thread)
{
    const struct machine_thread *state = &machine_threads[thread];
    bool writes = state->next.kind == MACHINE_STORE || state->next.kind == MACHINE_UPDATE;
    if (state->next.address)
        machine.last_lines[thread] = line_at(state->next.address);
    machine.stages[thread] = COMPUTE;
    machine.steps++;
    if (writes && !machine.sleeps)
        unblock_spinners(machine.last_lines[thread]);
    machine_step(thread);
    if (state->state == MACHINE_RUNNABLE)
        return machine_now;
    return state->expires > machine_now ? state->expires : machine_now;
}

static void act(unsigned thread, uint64_t now)
{
    machine_now = now;
    if (machine_threads[thread].state == MACHINE_BLOCKED) {
        machine_expire(thread);
        return;
    }
    uint64_t done = pay(thread, now);
    agenda_set(thread, done > now ? done : take_step(thread));
}

bool timing_run_until(uint64_t end)
{
    unsigned thread;
    uint64_t now;
    while ((now = agenda_first(&thread)) < end)
        act(thread, now);
    return now != MACHINE_NEVER;
}

uint64_t timing_steps(void)
{
    return machine.steps;
}
