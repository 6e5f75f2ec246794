#include "bench/simulated/rmr/schedule.h"

#include "tests/model/machine/machine.h"

/* A delayed process runs once the others have taken this many steps for each process. Without a
 * limit, a lock that spins outside AWAIT would never finish. */
enum { PATIENCE = 256 };

enum { BURST_SIZES = 8 };

/* Returns a random number below `limit`. It has its own generator, because the locks' random
 * choices come from machine_random. */
static unsigned below(struct scheduler *scheduler, unsigned limit)
{
    scheduler->random = scheduler->random * 0xd1342543de82ef95u + 0x9e3779b97f4a7c15u;
    return (scheduler->random >> 32) * limit >> 32;
}

static bool is_runnable(unsigned process)
{
    return process != MACHINE_NOBODY && machine_threads[process].state == MACHINE_RUNNABLE;
}

static unsigned anyone(struct scheduler *scheduler)
{
    return machine_runnable[below(scheduler, machine_runnable_count)];
}

static unsigned in_turn(struct scheduler *scheduler)
{
    do
        scheduler->last = (scheduler->last + 1) % machine_thread_count;
    while (!is_runnable(scheduler->last));
    return scheduler->last;
}

static unsigned in_bursts(struct scheduler *scheduler)
{
    if (!scheduler->burst || !is_runnable(scheduler->last)) {
        scheduler->last = anyone(scheduler);
        scheduler->burst = 1 + below(scheduler, 1u << below(scheduler, BURST_SIZES));
    }
    scheduler->burst--;
    return scheduler->last;
}

static unsigned anyone_before(struct scheduler *scheduler, unsigned slow)
{
    if (!is_runnable(slow))
        return anyone(scheduler);
    if (machine_runnable_count == 1 || ++scheduler->passed_over > PATIENCE * machine_thread_count) {
        scheduler->passed_over = 0;
        return slow;
    }
    unsigned other = machine_runnable[below(scheduler, machine_runnable_count - 1)];
    return other == slow ? machine_runnable[machine_runnable_count - 1] : other;
}

unsigned schedule_next(struct scheduler *scheduler)
{
    switch (scheduler->schedule) {
    case SCHEDULE_LOCKSTEP:
        return in_turn(scheduler);
    case SCHEDULE_BURSTS:
        return in_bursts(scheduler);
    case SCHEDULE_CROWD:
        return anyone_before(scheduler, scheduler->holder);
    case SCHEDULE_LAGGARD:
        return anyone_before(scheduler, scheduler->laggard);
    default:
        return anyone(scheduler);
    }
}
