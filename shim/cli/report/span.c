#include "shim/cli/report/span.h"

#include "shim/cli/report/waits.h"
#include "shim/cli/support/message.h"

#include <inttypes.h>
#include <stdlib.h>

static bool has_times(const struct process *process)
{
    if (!process->started_unix_ns)
        say("%s (pid %" PRIu64 ") was recorded by an older lockshim, which kept no times of waits; "
            "--since 1 leaves such processes out",
            process->program, process->pid);
    return process->started_unix_ns;
}

bool span_check(struct report *report, struct span span)
{
    for (size_t i = 0; i < report->processes.count; i++)
        if (!has_times(report->processes.items[i]))
            return false;
    waits_link(report);
    uint64_t end_ns = report_time(report).to_ns;
    if (span.from_ns > 0 && span.from_ns >= end_ns) {
        say("the span is empty: it begins at %.9g s, but the report ends at %.9g s",
            (double)span.from_ns / 1e9, (double)end_ns / 1e9);
        return false;
    }
    return true;
}

static uint64_t time_within(const struct wait *wait, struct span span)
{
    return saturating_subtract(smaller(wait_end_ns(wait), span.to_ns),
                               larger(wait->began_ns, span.from_ns));
}

static struct counters counters_of(const struct wait *wait, uint64_t within_ns)
{
    struct counters counters = {.waits_only = true};
    if (wait->under_way) {
        counters.waiting = 1;
        counters.waiting_ns = within_ns;
        return counters;
    }
    *(wait->timed_out ? &counters.timeouts : &counters.contended) = 1;
    counters.wait_ns = within_ns;
    counters.wait_max_ns = wait->wait_ns;
    counters.histogram[bucket_for(wait->wait_ns)] = 1;
    return counters;
}

/* Any of the waits that the recorder dropped may have been in the span. */
static bool is_incomplete(const struct process *process)
{
    return process->long_waits > process->kept_waits;
}

/* Waits are summed by the number of their stack first, so that its frames are copied only once. */
struct charges {
    struct map index;
    struct vector all;
};

struct charge {
    struct vector *stacks;
    struct stack stack;
};

static void charge(struct charges *charges, struct vector *stacks, const struct stack *frames,
                   struct stack figures)
{
    uintptr_t key[] = {(uintptr_t)stacks, (uintptr_t)frames, figures.mode, figures.at};
    struct charge **slot = (struct charge **)map_slot(&charges->index, key, sizeof key);
    if (!*slot) {
        *slot = allocate(1, sizeof **slot);
        **slot = (struct charge){stacks, frames ? stack_copy(frames) : (struct stack){0}};
        (*slot)->stack.mode = figures.mode;
        (*slot)->stack.at = frames ? figures.at : AT_NONE;
        vector_push(&charges->all, *slot);
    }
    struct stack *sum = &(*slot)->stack;
    sum->count++;
    sum->wait_ns = saturating_add(sum->wait_ns, figures.wait_ns);
    sum->accuracy = larger(sum->accuracy, figures.accuracy);
}

static void count_wait(struct charges *charges, const struct wait *wait, uint64_t within_ns)
{
    struct counters counters = counters_of(wait, within_ns);
    bool incomplete = is_incomplete(wait->process);
    for (const char *const *name =
             (const char *[]){"contended", "timeouts", "wait_ns", "wait_max_ns", "histogram", NULL};
         incomplete && *name; name++)
        counters_mark_estimate(&counters, *name);
    struct mutex *mutex = wait->mutex;
    counters_add(&mutex->counters, &counters);
    if (wait->mode == MODE_READ)
        mutex_add_reads(mutex, &counters);

    enum accuracy accuracy = incomplete ? SAMPLED : EXACT;
    charge(charges, &mutex->waiters, wait->waiter.stack,
           (struct stack){.wait_ns = within_ns, .accuracy = accuracy, .mode = wait->mode});
    charge(charges, &mutex->holders, wait->holder.stack,
           (struct stack){.wait_ns = within_ns, .accuracy = accuracy, .at = wait->holder_at});
    struct thread *thread = wait->waiter.thread;
    if (thread && !wait->under_way) {
        thread->waits++;
        thread->wait_ns = saturating_add(thread->wait_ns, within_ns);
    }
}

static bool is_in_span(const struct wait *wait, struct span span)
{
    return wait_is_long(wait) && time_within(wait, span) > 0;
}

static void recount_mutex(struct charges *charges, struct mutex *mutex, struct span span)
{
    mutex->counters = (struct counters){.waits_only = true};
    if (mutex->reads)
        *mutex->reads = mutex->counters;
    size_t kept = 0;
    for (size_t i = 0; i < mutex->waits.count; i++) {
        struct wait *wait = mutex->waits.items[i];
        if (!is_in_span(wait, span))
            continue;
        count_wait(charges, wait, time_within(wait, span));
        mutex->waits.items[kept++] = wait;
    }
    mutex->waits.count = kept;
    if (!mutex->counters.waiting)
        mutex->held_at = NULL;
}

static void reset_thread(struct thread *thread, struct span span)
{
    thread->waits = thread->wait_ns = 0;
    if (thread->waiting && !is_in_span(thread->waiting, span))
        thread->waiting = NULL;
    thread->waiting_ns = thread->waiting ? time_within(thread->waiting, span) : 0;
}

void span_apply(struct report *report, struct span span)
{
    report->span =
        (struct span){span.from_ns, larger(smaller(span.to_ns, report_time(report).to_ns), 1)};
    report_forget_stacks(report);
    for (size_t i = 0; i < report->threads.count; i++)
        reset_thread(report->threads.items[i], span);

    struct charges charges = {0};
    for (size_t i = 0; i < report->mutexes.count; i++)
        recount_mutex(&charges, report->mutexes.items[i], span);
    for (size_t i = 0; i < charges.all.count; i++) {
        const struct charge *sum = charges.all.items[i];
        report_add_stack(report, sum->stacks, sum->stack);
    }
    map_clear(&charges.index);
    vector_clear(&charges.all, free);
    report_drop_idle(report);
}
