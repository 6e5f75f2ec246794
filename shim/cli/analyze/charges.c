#include "shim/cli/analyze/charges.h"

#include "shim/cli/model/waits.h"

#include <stdlib.h>

struct charge {
    struct vector *stacks;
    struct stack stack;
    uint64_t excess_ns; /* how far the listed waits exceed the stack's total for the whole run */
};

static struct charge **charge_slot(struct charges *charges, const struct vector *stacks,
                                   const struct stack *frames, enum mode mode, enum site at)
{
    uintptr_t key[] = {(uintptr_t)stacks, (uintptr_t)frames, mode, at};
    return (struct charge **)map_slot(&charges->index, key, sizeof key);
}

void charges_add(struct charges *charges, struct vector *stacks, const struct stack *frames,
                 struct stack figures)
{
    struct charge **slot = charge_slot(charges, stacks, frames, figures.mode, figures.at);
    if (!*slot) {
        *slot = allocate(1, sizeof **slot);
        **slot = (struct charge){.stacks = stacks,
                                 .stack = frames ? stack_copy(frames) : (struct stack){0}};
        (*slot)->stack.mode = figures.mode;
        (*slot)->stack.at = frames ? figures.at : AT_NONE;
        vector_push(&charges->all, *slot);
    }
    stack_add_figures(&(*slot)->stack, &figures);
}

static void charges_clear(struct charges *charges)
{
    map_clear(&charges->index);
    vector_clear(&charges->all, free);
}

void charges_apply(struct charges *charges, struct report *report)
{
    for (size_t i = 0; i < charges->all.count; i++) {
        const struct charge *sum = charges->all.items[i];
        report_add_stack(report, sum->stacks, sum->stack);
    }
    charges_clear(charges);
}

uint64_t held_part(const struct counters *counters, uint64_t wait_ns)
{
    return at_same_rate(wait_ns, counters->wait_ns,
                        saturating_subtract(counters->wait_ns, counters->free_wait_ns));
}

static struct stack under_way_figures(uint64_t count, uint64_t ns, enum mode mode, enum site at)
{
    return (struct stack){.count = count,
                          .waiting = count,
                          .wait_ns = ns,
                          .waiting_ns = ns,
                          .listed_ns = ns,
                          .mode = mode,
                          .at = at};
}

/* Returns the waiting that no holder has been charged for yet. Not every file says when the current
 * holder took the lock, so this limit keeps that holder from being charged for earlier ones. */
static uint64_t uncharged_wait(const struct mutex *mutex)
{
    const struct counters *total = &mutex->counters;
    uint64_t rest_ns = saturating_subtract(counters_total_wait(total), total->free_wait_ns);
    for (size_t i = 0; i < mutex->holders.count; i++)
        rest_ns = saturating_subtract(rest_ns, ((struct stack *)mutex->holders.items[i])->wait_ns);
    return rest_ns;
}

/* A hold counts once, however many threads wait for it. `holds` records the holds that have been
 * counted. */
static void charge_holder(struct charges *charges, struct map *holds, const struct wait *wait,
                          const struct stack *held_at, uint64_t ns)
{
    uint64_t key[] = {(uintptr_t)wait->instance, wait->holder.tid};
    void **counted = map_slot(holds, key, sizeof key);
    charges_add(charges, &wait->mutex->holders, wait->holder.stack ?: held_at,
                under_way_figures(!*counted, ns, MODE_NONE,
                                  wait->holder.stack ? wait->holder_at : AT_LOCK));
    *counted = wait->mutex;
}

static void charge_mutex(struct report *report, struct mutex *mutex)
{
    struct counters *total = &mutex->counters;
    struct stack lock_call = {.cut = true};
    vector_push(&lock_call.frames, mutex->held_at);
    const struct stack *held_at = mutex->held_at ? &lock_call : NULL;
    struct charges charges = {0};
    struct map holds = {0};
    uint64_t uncharged_ns = uncharged_wait(mutex);
    uint64_t others = total->waiting, others_ns = total->waiting_ns;
    for (size_t i = 0; i < mutex->waits.count; i++) {
        const struct wait *wait = mutex->waits.items[i];
        if (!wait->under_way)
            continue;
        uint64_t ns = wait->waiter.thread->waiting_ns;
        charges_add(&charges, &mutex->waiters, wait->waiter.stack,
                    under_way_figures(1, ns, wait->mode, AT_NONE));
        uint64_t held_ns = smaller(smaller(ns, wait_for_holder(wait, report->span)), uncharged_ns);
        if (held_ns)
            charge_holder(&charges, &holds, wait, held_at, held_ns);
        uncharged_ns -= held_ns;
        others = saturating_subtract(others, 1);
        others_ns = saturating_subtract(others_ns, ns);
        total->waiting_max_ns = larger(total->waiting_max_ns, wait->wait_ns);
    }
    /* The oldest report format has only the totals of unfinished waits. */
    if (others && others_ns) {
        charges_add(&charges, &mutex->waiters, NULL,
                    under_way_figures(others, others_ns, MODE_NONE, AT_NONE));
        charges_add(&charges, &mutex->holders, held_at,
                    under_way_figures(holds.count == 0, smaller(others_ns, uncharged_ns), MODE_NONE,
                                      AT_LOCK));
        total->waiting_max_ns = larger(total->waiting_max_ns, others_ns / others);
    }
    charges_apply(&charges, report);
    map_clear(&holds);
    vector_clear(&lock_call.frames, NULL);
}

void charge_waits_under_way(struct report *report)
{
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        if (mutex->counters.waiting)
            charge_mutex(report, mutex);
    }
}

/* A wait does not give its holder's mode, so the stack is looked for in every mode. */
static void mark_listed(struct report *report, struct charge *charge)
{
    struct stack *like = &charge->stack;
    charge->excess_ns = like->wait_ns;
    for (like->mode = MODE_NONE; like->mode <= MODE_WRITE && charge->excess_ns; like->mode++) {
        struct stack *stack = report_find_stack(report, charge->stacks, like);
        if (!stack)
            continue;
        uint64_t part = smaller(charge->excess_ns, stack->wait_ns - stack->listed_ns);
        stack->listed_ns += part;
        charge->excess_ns -= part;
    }
    vector_clear(&like->frames, NULL);
}

/* A wait names only its last long holder. If the waits that name a stack come to more than the
 * stack caused in the whole run, other holders caused the excess. */
static void mark_other_holders(struct charges *charges, struct mutex *mutex)
{
    for (size_t i = 0; i < mutex->waits.count; i++) {
        struct wait *wait = mutex->waits.items[i];
        if (wait->under_way || !wait->process->has_timelines)
            continue;
        const struct charge *sum =
            *charge_slot(charges, &mutex->holders, wait->holder.stack, MODE_NONE, wait->holder_at);
        wait->others_ns =
            sum->excess_ns ? at_same_rate(wait->wait_ns, sum->stack.wait_ns, sum->excess_ns) : 0;
    }
}

void charge_listed_waits(struct report *report)
{
    struct charges charges = {0};
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        for (size_t j = 0; j < mutex->waits.count; j++) {
            const struct wait *wait = mutex->waits.items[j];
            if (wait->under_way || !wait->process->has_timelines)
                continue;
            charges_add(&charges, &mutex->waiters, wait->waiter.stack,
                        (struct stack){.wait_ns = wait->wait_ns});
            charges_add(&charges, &mutex->holders, wait->holder.stack,
                        (struct stack){.wait_ns = held_part(&mutex->counters, wait->wait_ns),
                                       .at = wait->holder_at});
        }
    }
    for (size_t i = 0; i < charges.all.count; i++)
        mark_listed(report, charges.all.items[i]);
    for (size_t i = 0; i < report->mutexes.count; i++)
        mark_other_holders(&charges, report->mutexes.items[i]);
    charges_clear(&charges);
}
