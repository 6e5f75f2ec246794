#include "shim/cli/model/waits.h"

#include "shim/cli/model/sleeps.h"

uint64_t wait_end_ns(const struct wait *wait)
{
    return saturating_add(wait->began_ns, wait->wait_ns);
}

bool wait_is_long(const struct wait *wait)
{
    return wait->wait_ns >= LONG_WAIT_LEAST_NS;
}

uint64_t span_overlap(struct span span, uint64_t at_ns, uint64_t length_ns)
{
    return saturating_subtract(smaller(saturating_add(at_ns, length_ns), span.to_ns),
                               larger(at_ns, span.from_ns));
}

uint64_t wait_for_holder(const struct wait *wait, struct span span)
{
    uint64_t from_ns = larger(wait->began_ns, wait->holder_since_ns);
    uint64_t length_ns = saturating_subtract(wait_end_ns(wait), from_ns);
    return span.to_ns ? span_overlap(span, from_ns, length_ns) : length_ns;
}

bool report_lacks_timelines(const struct report *report)
{
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct vector *processes = &((struct mutex *)report->rows.items[i])->processes;
        for (size_t j = 0; j < processes->count; j++) {
            const struct process *process = processes->items[j];
            if (!process->has_timelines && !process->lists_holds)
                return true;
        }
    }
    return false;
}

bool span_lacks_waits(const struct report *report)
{
    return report->span.to_ns && report_lacks_timelines(report);
}

uint64_t process_start_ns(const struct report *report, const struct process *process)
{
    return saturating_subtract(process->started_unix_ns, report->origin_unix_ns);
}

struct span report_time(const struct report *report)
{
    if (report->span.to_ns)
        return report->span;
    struct span time = {UINT64_MAX, 0};
    for (size_t i = 0; i < report->processes.count; i++) {
        const struct process *process = report->processes.items[i];
        uint64_t from_ns = saturating_add(process_start_ns(report, process), process->unwatched_ns);
        time.from_ns = smaller(time.from_ns, from_ns);
        time.to_ns = larger(time.to_ns, saturating_add(from_ns, process->elapsed_ns));
    }
    for (size_t i = 0; i < report->waits.count; i++)
        time.to_ns = larger(time.to_ns, wait_end_ns(report->waits.items[i]));
    time.from_ns = smaller(time.from_ns, time.to_ns);
    return time;
}

static uint64_t first_start(const struct vector *processes)
{
    uint64_t first = 0;
    for (size_t i = 0; i < processes->count; i++) {
        uint64_t started = ((const struct process *)processes->items[i])->started_unix_ns;
        if (started && (!first || started < first))
            first = started;
    }
    return first;
}

static void link_party(struct report *report, const struct process *process, struct party *party)
{
    struct stack *stack = *report_numbered(report, process, STACK_ID, party->stack_id);
    party->stack = stack && stack->frames.count > 0 ? stack : NULL;
    if (!party->thread && party->tid)
        party->thread = *report_numbered(report, process, THREAD_ID, party->tid);
}

static void link_wait(struct report *report, struct wait *wait)
{
    struct process *process = wait->process;
    uint64_t start = process_start_ns(report, process);
    wait->began_ns = saturating_add(start, wait->began_ns);
    wait->holder_seen_ns = saturating_add(start, wait->holder_seen_ns);
    wait->holder_since_ns = saturating_add(start, wait->holder_since_ns);
    for (size_t i = 0; i < wait->holds.count; i++)
        link_party(report, process, &((struct hold *)wait->holds.items[i])->holder);
    link_party(report, process, &wait->waiter);
    link_party(report, process, &wait->holder);

    const struct instance *instance = *report_numbered(report, process, MUTEX_ID, wait->mutex_id);
    if (!instance) {
        if (wait->under_way)
            wait->waiter.thread->waiting = NULL;
        return;
    }
    wait->instance = instance;
    wait->mutex = instance->mutex;
    wait->address = instance->address;
    vector_push(&wait->mutex->waits, wait);
    if (!wait->under_way) {
        process->kept_waits++;
        process->kept_wait_ns = saturating_add(process->kept_wait_ns, wait->wait_ns);
    }
}

static void link_timeline(const struct report *report, struct timeline *timeline)
{
    for (size_t i = 0; i < timeline->count; i++) {
        struct slice *slice = &timeline->slices[i];
        slice->at_ns = saturating_add(process_start_ns(report, slice->process), slice->at_ns);
    }
}

void waits_link(struct report *report)
{
    if (report->linked)
        return;
    report->linked = true;
    report->origin_unix_ns = first_start(&report->processes);
    for (size_t i = 0; i < report->waits.count; i++)
        link_wait(report, report->waits.items[i]);
    for (size_t i = 0; i < report->rows.count; i++)
        link_timeline(report, &((struct mutex *)report->rows.items[i])->timeline);
    for (size_t i = 0; i < report->sleeps.count; i++)
        link_timeline(report, &((struct sleep *)report->sleeps.items[i])->figures.timeline);
}

static int earliest_first(const void *left, const void *right)
{
    const struct wait *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(a->began_ns, b->began_ns) ?: ascending(a->waiter.tid, b->waiter.tid);
}

struct vector waits_shown(const struct report *report)
{
    struct vector shown = {0};
    for (size_t i = 0; i < report->mutexes.count; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        for (size_t j = 0; j < mutex->waits.count; j++)
            if (wait_is_long(mutex->waits.items[j]))
                vector_push(&shown, mutex->waits.items[j]);
    }
    vector_sort(&shown, earliest_first);
    return shown;
}

const struct wait *waits_longest_under_way(const struct mutex *mutex)
{
    const struct wait *longest = NULL;
    for (size_t i = 0; i < mutex->waits.count; i++) {
        const struct wait *wait = mutex->waits.items[i];
        if (wait->under_way && (!longest || wait->wait_ns > longest->wait_ns))
            longest = wait;
    }
    return longest;
}

static void cite(struct report *report, struct stack *stack)
{
    if (!stack || stack->cited)
        return;
    stack->cited = true;
    vector_push(&report->cited, stack);
}

void waits_cite(struct report *report, const struct vector *waits)
{
    for (size_t i = 0; i < waits->count; i++) {
        const struct wait *wait = waits->items[i];
        cite(report, wait->waiter.stack);
        cite(report, wait->holder.stack);
    }
}

bool lag_is_negligible(uint64_t lag_ns, uint64_t length_ns)
{
    return lag_ns <= length_ns / 100;
}

uint64_t at_same_rate(uint64_t figure, uint64_t over_ns, uint64_t for_ns)
{
    if (over_ns == 0 || over_ns == for_ns)
        return figure;
    double scaled = (double)figure * (double)for_ns / (double)over_ns;
    return scaled < 0x1p63 ? (uint64_t)scaled : INT64_MAX;
}

/* A live file's thread time stops at the last wait, so it is extrapolated to the elapsed time. */
static void add_process(struct summary *summary, const struct process *process)
{
    uint64_t thread_ns = at_same_rate(process->thread_ns, process->counted_ns, process->elapsed_ns);
    uint64_t lag_ns = saturating_subtract(process->elapsed_ns, process->counted_ns);
    summary->thread_ns = saturating_add(summary->thread_ns, thread_ns);
    summary->estimated |= process->estimated || !lag_is_negligible(lag_ns, process->elapsed_ns);
    summary->long_waits =
        saturating_add(summary->long_waits, larger(process->long_waits, process->kept_waits));
    summary->long_wait_ns =
        saturating_add(summary->long_wait_ns, larger(process->long_wait_ns, process->kept_wait_ns));
    if (process->long_waits <= process->kept_waits)
        return;
    summary->dropped_waits =
        saturating_add(summary->dropped_waits, process->long_waits - process->kept_waits);
    summary->dropped_wait_ns =
        saturating_add(summary->dropped_wait_ns,
                       saturating_subtract(process->long_wait_ns, process->kept_wait_ns));
}

struct summary report_summary(const struct report *report)
{
    struct summary summary = {0};
    bool threads_known = !report->span.to_ns;
    for (size_t i = 0; i < report->processes.count; i++) {
        const struct process *process = report->processes.items[i];
        add_process(&summary, process);
        threads_known &= process->thread_ns || process->started_unix_ns;
    }
    for (size_t i = 0; report->span.to_ns && i < report->rows.count; i++)
        summary.estimated |=
            counters_is_estimate(&((struct mutex *)report->rows.items[i])->counters, "wait_ns");
    /* A live file's figures come from different moments, so its waiting may exceed its thread time.
     * Raise the thread time to keep the share within 100%. */
    summary.thread_ns =
        threads_known && summary.thread_ns ? larger(summary.thread_ns, report->wait_ns) : 0;
    summary.wait_share =
        summary.thread_ns ? (double)report->wait_ns / (double)summary.thread_ns : 0;
    return summary;
}
