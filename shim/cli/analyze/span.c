/* A span's totals come from the timelines, which have no stacks, threads or wait lengths. The
 * listed waits (struct wait) supply those for the waiting that they cover. The remaining, unlisted
 * waiting is divided in the same proportions as in the whole run, and marked as an estimate.
 *
 * For a process without timelines, only the listed waits count. formats/page/waits.js repeats this
 * calculation, so change both together. */
#include "shim/cli/analyze/span.h"

#include "shim/cli/analyze/charges.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/model/waits.h"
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
    return span_overlap(span, wait->began_ns, wait->wait_ns);
}

static bool is_in_timeline(const struct wait *wait)
{
    return !wait->under_way && wait->process->has_timelines;
}

static bool is_in_span(const struct wait *wait, struct span span)
{
    return (wait_is_long(wait) || wait->process->lists_holds) && time_within(wait, span) > 0;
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

static void mark_estimates(struct counters *counters, const char *const *names)
{
    for (; *names; names++)
        counters_mark_estimate(counters, *names);
}

#define MARK(counters, ...) mark_estimates(counters, (const char *const[]){__VA_ARGS__, NULL})

/* The state for recomputing one mutex's figures over the span. */
struct recount {
    struct mutex *mutex;
    struct span span;
    struct charges *charges;
    struct counters whole_run; /* its figures for the whole run */
    struct counters unlisted;  /* the whole run's figures minus every listed wait */
    uint64_t unlisted_read_ns;
    struct slice in_timeline;   /* the timeline's totals for the span */
    struct slice listed;        /* the part of `in_timeline` that the listed waits cover */
    uint64_t former_holders_ns; /* of waits under way, the part before their present holders */
    uint64_t others_ns; /* of ended waits, the part that their named holders did not cause */
};

static void survey_wait(struct recount *recount, const struct wait *wait)
{
    if (wait->under_way)
        return;
    struct counters *unlisted = &recount->unlisted;
    reduce(&unlisted->wait_ns, wait->wait_ns);
    reduce(wait->timed_out ? &unlisted->timeouts : &unlisted->contended, 1);
    reduce(&unlisted->histogram[bucket_for(wait->wait_ns)], 1);
    if (wait->mode == MODE_READ)
        reduce(&recount->unlisted_read_ns, wait->wait_ns);
    if (!is_in_timeline(wait) || !is_in_span(wait, recount->span))
        return;
    recount->listed.wait_ns =
        saturating_add(recount->listed.wait_ns, time_within(wait, recount->span));
    /* The timeline counts a wait where it ends, but a span counts all that overlap it. */
    recount->listed.waits += wait_end_ns(wait) <= recount->span.to_ns;
}

static void charge_ended_wait(struct recount *recount, const struct wait *wait, uint64_t ns,
                              bool estimated)
{
    struct stack figures = {.count = 1, .wait_ns = ns, .listed_ns = ns, .mode = wait->mode};
    figures.accuracy = estimated ? SAMPLED : EXACT;
    charges_add(recount->charges, &recount->mutex->waiters, wait->waiter.stack, figures);
    figures.mode = MODE_NONE;
    figures.at = wait->holder_at;
    uint64_t others_ns = at_same_rate(wait->others_ns, wait->wait_ns, ns);
    recount->others_ns = saturating_add(recount->others_ns, others_ns);
    figures.wait_ns = figures.listed_ns =
        held_part(&recount->whole_run, saturating_subtract(ns, others_ns));
    if (others_ns && !figures.wait_ns)
        return;
    if (!lag_is_negligible(ns - figures.wait_ns, ns))
        figures.accuracy = SAMPLED;
    charges_add(recount->charges, &recount->mutex->holders, wait->holder.stack, figures);
}

static void count_wait(struct recount *recount, const struct wait *wait)
{
    uint64_t within_ns = time_within(wait, recount->span), ns = within_ns;
    /* Scaling the slices at the span's ends may leave less waiting than the listed waits have in
     * the span. Scale those down to fit. */
    if (is_in_timeline(wait) && recount->listed.wait_ns > recount->in_timeline.wait_ns)
        ns = at_same_rate(ns, recount->listed.wait_ns, recount->in_timeline.wait_ns);
    struct counters counters = counters_of(wait, ns);
    bool incomplete = !wait->process->has_timelines && is_incomplete(wait->process);
    if (incomplete)
        MARK(&counters, "contended", "timeouts", "wait_ns", "wait_max_ns", "histogram");
    counters_add(&recount->mutex->counters, &counters);
    if (wait->mode == MODE_READ)
        mutex_add_reads(recount->mutex, &counters);
    if (wait->under_way)
        recount->former_holders_ns =
            saturating_add(recount->former_holders_ns,
                           saturating_subtract(ns, wait_for_holder(wait, recount->span)));
    else
        charge_ended_wait(recount, wait, ns, incomplete || ns != within_ns);
}

static uint64_t share(uint64_t amount, uint64_t part, uint64_t whole)
{
    return whole ? at_same_rate(amount, whole, smaller(part, whole)) : 0;
}

/* Estimates the counters of `waits` waits that took `ns` in all, assuming that they are distributed
 * as in `like`. */
static struct counters estimate_waits(const struct counters *like, uint64_t waits, uint64_t ns)
{
    uint64_t all = saturating_add(like->contended, like->timeouts);
    struct counters rest = {.wait_ns = ns, .timeouts = share(waits, like->timeouts, all)};
    rest.contended = saturating_subtract(waits, rest.timeouts);
    for (uint64_t i = 0, below = 0, given = 0; i < WAIT_BUCKETS; i++) {
        below = saturating_add(below, like->histogram[i]);
        rest.histogram[i] = saturating_subtract(share(waits, below, all), given);
        given += rest.histogram[i];
        if (rest.histogram[i])
            rest.wait_max_ns = smaller(bucket_start_ns(i), ns);
    }
    if (waits) {
        rest.wait_max_ns = larger(rest.wait_max_ns, ns / waits);
        MARK(&rest, "histogram");
    }
    if (waits && like->timeouts)
        MARK(&rest, "contended", "timeouts");
    return rest;
}

static void count_unlisted(struct recount *recount, uint64_t waits, uint64_t ns)
{
    struct mutex *mutex = recount->mutex;
    struct counters rest = estimate_waits(&recount->unlisted, waits, ns);
    /* An unlisted wait is shorter than any listed one, unless the recorder dropped it. */
    bool may_be_longest = mutex->counters.wait_max_ns == 0;
    for (size_t i = 0; i < mutex->processes.count; i++)
        may_be_longest |= is_incomplete(mutex->processes.items[i]);
    if (waits && may_be_longest)
        MARK(&rest, "wait_max_ns");
    else
        rest.wait_max_ns = 0;
    counters_add(&mutex->counters, &rest);
    if (!mutex->reads || !waits)
        return;
    uint64_t part = recount->unlisted_read_ns, whole = recount->unlisted.wait_ns;
    rest = estimate_waits(&recount->unlisted, share(waits, part, whole), share(ns, part, whole));
    MARK(&rest, "contended", "wait_ns", "wait_max_ns");
    mutex_add_reads(mutex, &rest);
}

static uint64_t unlisted_total(const struct vector *stacks)
{
    uint64_t ns = 0;
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        ns = saturating_add(ns, stack->wait_ns - stack->listed_ns);
    }
    return ns;
}

/* Replaces the whole run's figures of `stacks` by their shares of `ns`. */
static void share_out(struct vector *stacks, uint64_t ns)
{
    uint64_t whole_ns = 0, unlisted_ns = unlisted_total(stacks);
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        whole_ns = saturating_add(whole_ns, stack->wait_ns);
    }
    /* If little of the run is unlisted, `ns` mostly comes from listed waits outside the span that
     * share a slice with it. Then divide it by the stacks' totals instead. */
    bool by_unlisted = unlisted_ns > ns / 2;
    for (size_t i = 0; i < stacks->count; i++) {
        struct stack *stack = stacks->items[i];
        uint64_t part = by_unlisted ? share(ns, stack->wait_ns - stack->listed_ns, unlisted_ns)
                                    : share(ns, stack->wait_ns, whole_ns);
        part = smaller(part, stack->wait_ns);
        stack->count = part ? larger(share(stack->count, part, stack->wait_ns), 1) : 0;
        stack->accuracy = part ? SCALED : EXACT;
        stack->wait_ns = part;
        stack->listed_ns = 0;
    }
}

/* Returns the waiting to divide among the holder stacks. It includes the listed waits' `others_ns`,
 * but only up to the stacks' unlisted total. */
static uint64_t unnamed_holders_ns(const struct recount *recount, uint64_t rest_ns)
{
    uint64_t ns =
        held_part(&recount->whole_run, saturating_add(rest_ns, recount->former_holders_ns));
    uint64_t room_ns = saturating_subtract(unlisted_total(&recount->mutex->holders), ns);
    return ns + smaller(held_part(&recount->whole_run, recount->others_ns), room_ns);
}

static void recount_waits(struct recount *recount)
{
    struct vector *waits = &recount->mutex->waits;
    for (size_t i = 0; i < waits->count; i++)
        survey_wait(recount, waits->items[i]);
    size_t kept = 0;
    for (size_t i = 0; i < waits->count; i++)
        if (is_in_span(waits->items[i], recount->span)) {
            count_wait(recount, waits->items[i]);
            waits->items[kept++] = waits->items[i];
        }
    waits->count = kept;
}

static void recount_mutex(struct charges *charges, struct mutex *mutex, struct span span)
{
    struct counters *total = &mutex->counters;
    struct recount recount = {mutex,
                              span,
                              charges,
                              .whole_run = *total,
                              .unlisted = *total,
                              .unlisted_read_ns = mutex->reads ? mutex->reads->wait_ns : 0};
    /* A recorder that is full puts some of a lock's waiting in the overflow row's timeline. */
    uint64_t missing_ns =
        saturating_subtract(total->wait_ns, timeline_total(&mutex->timeline).wait_ns);
    bool estimated = total->free_wait_known && !lag_is_negligible(missing_ns, total->wait_ns);
    estimated |= timeline_clip(&mutex->timeline, &span);
    recount.in_timeline = timeline_total(&mutex->timeline);

    *total = (struct counters){.waits_only = true, .free_wait_known = total->free_wait_known};
    if (mutex->reads)
        *mutex->reads = (struct counters){.waits_only = true};
    recount_waits(&recount);
    uint64_t rest_ns = saturating_subtract(recount.in_timeline.wait_ns, recount.listed.wait_ns);
    uint64_t rest = saturating_subtract(recount.in_timeline.waits, recount.listed.waits);
    count_unlisted(&recount, rest ?: rest_ns && !total->wait_ns, rest_ns);
    if (lag_is_negligible(rest_ns, recount.in_timeline.wait_ns))
        rest_ns = 0;
    share_out(&mutex->waiters, rest_ns);
    share_out(&mutex->holders, unnamed_holders_ns(&recount, rest_ns));

    total->free_wait_ns =
        saturating_subtract(total->wait_ns, held_part(&recount.whole_run, total->wait_ns));
    if (total->free_wait_known)
        MARK(total, "free_wait_ns");
    if (estimated)
        MARK(total, "contended", "wait_ns");
    if (!total->waiting)
        mutex->held_at = NULL;
}

/* Only the total of the unfinished sleeps is known, so each is assumed to have their mean
 * length. */
static void recount_sleep(const struct report *report, struct mutex *figures, struct span span)
{
    struct counters *total = &figures->counters;
    const struct process *process = figures->processes.items[0];
    uint64_t waiting = total->waiting, mean_ns = waiting ? total->waiting_ns / waiting : 0;
    uint64_t end_ns = saturating_add(process_start_ns(report, process), process->elapsed_ns);
    bool is_estimate = counters_is_estimate(total, "wait_ns");
    recount_mutex(NULL, figures, span);
    total->waiting_ns = waiting * span_overlap(span, saturating_subtract(end_ns, mean_ns), mean_ns);
    total->waiting = total->waiting_ns ? waiting : 0;
    if (total->waiting > 1)
        MARK(total, "waiting", "waiting_ns");
    if (is_estimate)
        MARK(total, "wait_ns");
}

/* The waiting of a process that its long waits do not cover. */
struct unlisted {
    uint64_t in_span_ns, whole_ns;
    uint64_t timeline_ns; /* all its waiting in the span, listed or not */
};

static struct unlisted *unlisted_of(struct map *processes, const struct process *process)
{
    uintptr_t key = (uintptr_t)process;
    return *map_slot(processes, &key, sizeof key);
}

/* Leaves each thread with its share of the unlisted waiting in the span. */
static void share_among_threads(struct report *report, struct map *processes, struct span span)
{
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct timeline *timeline = &((struct mutex *)report->rows.items[i])->timeline;
        for (size_t j = 0; j < timeline->count; j++) {
            struct unlisted *rest = unlisted_of(processes, timeline->slices[j].process);
            rest->in_span_ns = rest->timeline_ns =
                saturating_add(rest->timeline_ns, timeline->slices[j].wait_ns);
        }
    }
    for (size_t i = 0; i < report->waits.count; i++) {
        const struct wait *wait = report->waits.items[i];
        if (!is_in_timeline(wait) || !wait->mutex || !wait->waiter.thread)
            continue;
        reduce(&unlisted_of(processes, wait->process)->in_span_ns, time_within(wait, span));
        reduce(&wait->waiter.thread->wait_ns, wait->wait_ns);
        reduce(&wait->waiter.thread->waits, 1);
    }
    for (size_t i = 0; i < report->threads.count; i++) {
        const struct thread *thread = report->threads.items[i];
        struct unlisted *rest = unlisted_of(processes, thread->process);
        rest->whole_ns = saturating_add(rest->whole_ns, thread->wait_ns);
    }
    for (size_t i = 0; i < report->threads.count; i++) {
        struct thread *thread = report->threads.items[i];
        const struct unlisted *rest = unlisted_of(processes, thread->process);
        uint64_t ns = lag_is_negligible(rest->in_span_ns, rest->timeline_ns) ? 0 : rest->in_span_ns;
        thread->waits = share(thread->waits, ns, rest->whole_ns);
        thread->wait_ns = share(thread->wait_ns, ns, rest->whole_ns);
        thread->estimated = thread->wait_ns > 0;
    }
}

static void recount_threads(struct report *report, struct span span)
{
    struct map processes = {0};
    struct unlisted *all = allocate(report->processes.count, sizeof *all);
    for (size_t i = 0; i < report->processes.count; i++)
        *map_slot(&processes, &report->processes.items[i], sizeof(void *)) = &all[i];
    share_among_threads(report, &processes, span);
    map_clear(&processes);
    free(all);

    for (size_t i = 0; i < report->waits.count; i++) {
        const struct wait *wait = report->waits.items[i];
        struct thread *thread = wait->waiter.thread;
        uint64_t ns = wait->mutex && is_in_span(wait, span) ? time_within(wait, span) : 0;
        if (wait->under_way) {
            thread->waiting = ns ? thread->waiting : NULL;
            thread->waiting_ns = ns;
        } else if (thread && ns) {
            thread->waits++;
            thread->wait_ns = saturating_add(thread->wait_ns, ns);
        }
    }
}

void span_apply(struct report *report, struct span span)
{
    report->span =
        (struct span){span.from_ns, larger(smaller(span.to_ns, report_time(report).to_ns), 1)};
    struct charges charges = {0};
    for (size_t i = 0; i < report->mutexes.count; i++)
        recount_mutex(&charges, report->mutexes.items[i], span);
    for (size_t i = 0; i < report->sleeps.count; i++)
        recount_sleep(report, &((struct sleep *)report->sleeps.items[i])->figures, span);
    charges_apply(&charges, report);
    recount_threads(report, span);
    report_drop_idle(report);
}
