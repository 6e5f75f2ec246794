#include "shim/cli/analyze/subtract.h"

#include "shim/cli/model/identity.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/model/waits.h"

struct readings {
    struct report *later, *earlier;
    uint64_t between_ns;
    struct map *earlier_waits;
};

static const struct process *earlier_process(const struct readings *readings,
                                             const struct process *process)
{
    return report_find_process(readings->earlier, process->run, process->pid);
}

/* Returns how long the process had run at the earlier reading. That reading lacks the process if
 * none of its threads had waited yet. */
static uint64_t age_at_first(const struct readings *readings, const struct process *process)
{
    const struct process *before = earlier_process(readings, process);
    return before ? before->elapsed_ns
                  : saturating_subtract(process->elapsed_ns, readings->between_ns);
}

/* `process` belongs to the earlier reading, and `began_ns` counts from its start. */
static void **wait_slot(const struct readings *readings, const struct process *process,
                        uint64_t tid, uint64_t began_ns)
{
    uint64_t key[] = {(uintptr_t)process, tid, began_ns};
    return map_slot(readings->earlier_waits, key, sizeof key);
}

/* Returns the same wait in the earlier reading, or NULL. */
static const struct wait *earlier_wait(const struct readings *readings, const struct wait *wait)
{
    return *wait_slot(readings, earlier_process(readings, wait->process), wait->waiter.tid,
                      wait->began_ns - process_start_ns(readings->later, wait->process));
}

/* A live file's counts stop at its last wait. Returns whether the difference between the counts
 * therefore covers a noticeably different interval. */
static bool counts_lag(const struct readings *readings, const struct process *now)
{
    const struct process *before = earlier_process(readings, now);
    uint64_t lag_ns = saturating_subtract(now->elapsed_ns, now->counted_ns);
    if (before)
        lag_ns = larger(lag_ns, saturating_subtract(before->elapsed_ns, before->counted_ns));
    return !lag_is_negligible(lag_ns, readings->between_ns);
}

/* Subtracts `early_ns` from the party's stack. A wait is charged to its stacks in full when it
 * ends, so subtracting the earlier reading's stacks does not remove the part before that
 * reading. */
static void uncharge(const struct readings *readings, struct vector *stacks,
                     const struct party *party, enum site at, uint64_t early_ns)
{
    struct stack like = party->stack ? stack_copy(party->stack) : (struct stack){0};
    like.at = party->stack ? at : AT_NONE;
    for (like.mode = MODE_NONE; like.mode <= MODE_WRITE && early_ns; like.mode++) {
        struct stack *stack = report_find_stack(readings->later, stacks, &like);
        uint64_t part = stack ? smaller(stack->wait_ns, early_ns) : 0;
        if (stack)
            stack->wait_ns -= part;
        early_ns -= part;
    }
    vector_clear(&like.frames, NULL);
}

static void trim_ended_wait(const struct readings *readings, const struct wait *wait,
                            const struct wait *before, uint64_t early_ns)
{
    struct mutex *mutex = wait->mutex;
    uncharge(readings, &mutex->waiters, &wait->waiter, AT_NONE, early_ns);
    uncharge(readings, &mutex->holders, &wait->holder, wait->holder_at,
             smaller(early_ns, wait_for_holder(before, (struct span){0})));
    if (wait->waiter.thread)
        reduce(&wait->waiter.thread->wait_ns, early_ns);
    if (wait->mode == MODE_READ && mutex->reads)
        reduce(&mutex->reads->wait_ns, early_ns);
}

/* Drops the waits that had ended by the earlier reading. `carried_ns` is the total of the waits
 * that were under way then. That time is now in `wait_ns` or `waiting_ns`, and is subtracted from
 * them. */
static void trim_waits(const struct readings *readings, struct mutex *mutex, uint64_t carried_ns)
{
    struct counters *total = &mutex->counters;
    size_t kept = 0;
    for (size_t i = 0; i < mutex->waits.count; i++) {
        struct wait *wait = mutex->waits.items[i];
        const struct wait *before = earlier_wait(readings, wait);
        uint64_t early_ns = before ? smaller(before->wait_ns, wait->wait_ns) : 0;
        if (wait->under_way) {
            reduce(&wait->waiter.thread->waiting_ns, early_ns);
            reduce(&total->waiting_ns, early_ns);
            reduce(&carried_ns, early_ns);
        } else if (before && !before->under_way) {
            wait->process->kept_waits--;
            reduce(&wait->process->kept_wait_ns, wait->wait_ns);
            continue;
        } else if (before) {
            trim_ended_wait(readings, wait, before, early_ns);
        }
        mutex->waits.items[kept++] = wait;
    }
    mutex->waits.count = kept;
    reduce(&total->waiting_ns, saturating_subtract(carried_ns, total->wait_ns));
    reduce(&total->wait_ns, carried_ns);
}

/* A maximum that has not risen may date from before the earlier reading, so it is only an upper
 * bound for the interval. */
static void bound_maxima(struct counters *now, const struct counters *before)
{
    size_t used = counters_buckets_used(now);
    if (now->wait_max_ns <= before->wait_max_ns) {
        now->wait_max_ns = smaller(now->wait_max_ns, now->wait_ns);
        if (used > 0 && used < WAIT_BUCKETS)
            now->wait_max_ns = smaller(now->wait_max_ns, bucket_start_ns(used));
        if (now->wait_max_ns)
            counters_mark_estimate(now, "wait_max_ns");
    }
    if (now->hold_max_ns <= before->hold_max_ns) {
        now->hold_max_ns = smaller(now->hold_max_ns, now->hold_ns);
        if (now->hold_max_ns)
            counters_mark_estimate(now, "hold_max_ns");
    }
}

static void subtract_counters(struct counters *now, const struct counters *before)
{
    uint64_t waiting = now->waiting, waiting_ns = now->waiting_ns;
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (!(field->traits & IS_MAXIMUM))
            counter_set(now, field,
                        saturating_subtract(counter_get(now, field), counter_get(before, field)));
    now->waiting = waiting;
    now->waiting_ns = waiting_ns;
    for (size_t i = 0; i < WAIT_BUCKETS; i++)
        reduce(&now->histogram[i], before->histogram[i]);
    reduce(&now->overlapped, before->overlapped);
    bound_maxima(now, before);
}

static struct address *same_address(struct report *report, const struct address *address)
{
    const struct module *module = address->module;
    return report_address(report,
                          module ? report_module(report, module->path, module->build_id) : NULL,
                          address->offset, address->kind);
}

static void subtract_stacks(struct report *report, struct vector *now, const struct vector *before)
{
    for (size_t i = 0; i < before->count; i++) {
        const struct stack *old = before->items[i];
        struct stack like = stack_copy(old);
        for (size_t depth = 0; depth < like.frames.count; depth++)
            like.frames.items[depth] = same_address(report, like.frames.items[depth]);
        struct stack *stack = report_find_stack(report, now, &like);
        if (stack) {
            reduce(&stack->count, old->count);
            reduce(&stack->wait_ns, old->wait_ns);
        }
        vector_clear(&like.frames, NULL);
    }
}

/* Takes the exact longest wait from the listed waits, if they include every wait in the histogram's
 * highest bucket. */
static void find_longest(struct mutex *mutex)
{
    struct counters *total = &mutex->counters;
    size_t used = counters_buckets_used(total);
    uint64_t longest = 0, in_last_bucket = 0;
    for (size_t i = 0; i < mutex->waits.count; i++) {
        const struct wait *wait = mutex->waits.items[i];
        if (wait->under_way)
            continue;
        longest = larger(longest, wait->wait_ns);
        in_last_bucket += bucket_for(wait->wait_ns) + 1 == used;
    }
    if (used > 0 && in_last_bucket >= total->histogram[used - 1]) {
        total->wait_max_ns = longest;
        counters_mark_exact(total, "wait_max_ns");
    }
}

static void **slice_slot(struct map *slices, const struct process *process, uint64_t at_ns)
{
    uint64_t key[] = {(uintptr_t)process, at_ns};
    return map_slot(slices, key, sizeof key);
}

/* A slice may be far longer than the interval, so the slice that contains the earlier reading is
 * not scaled. It keeps its growth since that reading. That growth includes the early part of the
 * waits that were under way then, so the timeline's excess over the mutex's total is removed from
 * the first slices. */
static void subtract_timeline(const struct readings *readings, struct mutex *mutex,
                              const struct timeline *before)
{
    struct timeline *now = &mutex->timeline;
    struct map earlier = {0};
    for (size_t i = 0; i < before->count; i++)
        *slice_slot(&earlier, before->slices[i].process, before->slices[i].at_ns) =
            &before->slices[i];
    size_t kept = 0;
    for (size_t i = 0; i < now->count; i++) {
        struct slice slice = now->slices[i];
        uint64_t start_ns = process_start_ns(readings->later, slice.process);
        const struct slice *old =
            *slice_slot(&earlier, earlier_process(readings, slice.process), slice.at_ns - start_ns);
        reduce(&slice.wait_ns, old ? old->wait_ns : 0);
        reduce(&slice.waits, old ? old->waits : 0);
        uint64_t from_ns =
            larger(slice.at_ns, saturating_add(start_ns, age_at_first(readings, slice.process)));
        reduce(&slice.length_ns, from_ns - slice.at_ns);
        slice.at_ns = from_ns;
        if (slice.length_ns)
            now->slices[kept++] = slice;
    }
    now->count = kept;
    map_clear(&earlier);
    timeline_sort(now);
    uint64_t early_ns = saturating_subtract(timeline_total(now).wait_ns, mutex->counters.wait_ns);
    for (size_t i = 0; i < now->count && !mutex_is_overflow(mutex); i++) {
        uint64_t part = smaller(early_ns, now->slices[i].wait_ns);
        now->slices[i].wait_ns -= part;
        early_ns -= part;
    }
}

static void subtract_mutex(const struct readings *readings, struct mutex *now,
                           const struct mutex *before)
{
    subtract_counters(&now->counters, &before->counters);
    if (now->reads && before->reads)
        subtract_counters(now->reads, before->reads);
    subtract_stacks(readings->later, &now->waiters, &before->waiters);
    subtract_stacks(readings->later, &now->holders, &before->holders);
    trim_waits(readings, now, before->counters.waiting_ns);
    now->counters.free_wait_ns = smaller(now->counters.free_wait_ns, now->counters.wait_ns);
    find_longest(now);
}

static void mark_both(struct mutex *mutex, const char *name)
{
    counters_mark_estimate(&mutex->counters, name);
    if (mutex->reads)
        counters_mark_estimate(mutex->reads, name);
}

/* A mutex first appears at its first wait, so a new row's `acquired` may include acquisitions from
 * before the interval. */
static void mark_estimates(const struct readings *readings, struct mutex *mutex, bool is_new)
{
    static const char *const between_waits[] = {"acquired",    "failed_trylocks", "hold_ns",
                                                "hold_max_ns", "handovers",       "numa_handovers",
                                                "overlapped"};
    for (size_t i = 0; i < mutex->processes.count; i++) {
        const struct process *process = mutex->processes.items[i];
        if (is_new && age_at_first(readings, process) > 0)
            mark_both(mutex, "acquired");
        for (size_t j = 0; j < LENGTH(between_waits) && counts_lag(readings, process); j++)
            mark_both(mutex, between_waits[j]);
    }
}

static void subtract_mutexes(const struct readings *readings)
{
    struct map rows = {0}, address_uses = {0};
    for (size_t i = 0; i < readings->earlier->rows.count; i++)
        *map_slot_freeing(&rows, mutex_key(readings->earlier->rows.items[i], &address_uses)) =
            readings->earlier->rows.items[i];
    map_clear(&address_uses);
    for (size_t i = 0; i < readings->later->rows.count; i++) {
        struct mutex *mutex = readings->later->rows.items[i];
        const struct mutex *before = *map_slot_freeing(&rows, mutex_key(mutex, &address_uses));
        if (before)
            subtract_mutex(readings, mutex, before);
        subtract_timeline(readings, mutex, before ? &before->timeline : &(struct timeline){0});
        mark_estimates(readings, mutex, !before);
    }
    map_clear(&address_uses);
    map_clear(&rows);
}

/* The evidence is not subtracted, so that a futex is classified by the whole run in every
 * interval. */
static void subtract_sleeps(const struct readings *readings)
{
    struct map earlier = {0};
    for (size_t i = 0; i < readings->earlier->sleeps.count; i++) {
        struct sleep *sleep = readings->earlier->sleeps.items[i];
        *map_slot_freeing(&earlier, sleep_key(sleep)) = &sleep->figures;
    }
    for (size_t i = 0; i < readings->later->sleeps.count; i++) {
        struct sleep *sleep = readings->later->sleeps.items[i];
        const struct mutex *before = *map_slot_freeing(&earlier, sleep_key(sleep));
        struct counters *total = &sleep->figures.counters;
        if (before)
            subtract_mutex(readings, &sleep->figures, before);
        /* The earlier reading may have missed a sleep that was already under way, so limit each
         * sleep to the interval. */
        total->waiting_ns =
            smaller(total->waiting_ns, at_same_rate(readings->between_ns, 1, total->waiting));
        subtract_timeline(readings, &sleep->figures,
                          before ? &before->timeline : &(struct timeline){0});
    }
    map_clear(&earlier);
}

/* Several threads may have had one id. Their earlier figures are summed, and subtracted from the
 * later threads in turn until nothing is left. */
static void subtract_threads(const struct readings *readings)
{
    struct report *earlier = readings->earlier;
    for (size_t i = 0; i < earlier->threads.count; i++) {
        const struct thread *thread = earlier->threads.items[i];
        struct thread *sum = *report_numbered(earlier, thread->process, THREAD_ID, thread->tid);
        if (sum != thread) {
            sum->waits = saturating_add(sum->waits, thread->waits);
            sum->wait_ns = saturating_add(sum->wait_ns, thread->wait_ns);
        }
    }
    for (size_t i = 0; i < readings->later->threads.count; i++) {
        struct thread *thread = readings->later->threads.items[i];
        struct thread *sum = *report_numbered(earlier, earlier_process(readings, thread->process),
                                              THREAD_ID, thread->tid);
        if (!sum)
            continue;
        struct thread whole = *thread;
        reduce(&thread->waits, sum->waits);
        reduce(&thread->wait_ns, sum->wait_ns);
        reduce(&sum->waits, whole.waits);
        reduce(&sum->wait_ns, whole.wait_ns);
    }
}

static void subtract_lock_counters(struct vector *now, const struct vector *before)
{
    for (size_t i = 0; i < now->count && i < before->count; i++)
        reduce(&((struct lock_event *)now->items[i])->count,
               ((const struct lock_event *)before->items[i])->count);
}

static void subtract_process(const struct readings *readings, struct process *now)
{
    const struct process *before = earlier_process(readings, now);
    uint64_t age_ns = smaller(age_at_first(readings, now), now->elapsed_ns);
    uint64_t watched_ns = now->elapsed_ns - age_ns;
    now->estimated = counts_lag(readings, now) || (!before && age_ns > 0);
    if (before) {
        reduce(&now->acquired, before->acquired);
        reduce(&now->long_waits, before->long_waits);
        reduce(&now->long_wait_ns, before->long_wait_ns);
        subtract_lock_counters(&now->lock_counters, &before->lock_counters);
    } else if (age_ns > 0) {
        now->acquired = at_same_rate(now->acquired, now->counted_ns, watched_ns);
    }
    /* With no wait between the readings, the best guess is the rate of the whole run. */
    if (before && now->counted_ns > before->counted_ns) {
        reduce(&now->thread_ns, before->thread_ns);
        now->counted_ns -= before->counted_ns;
    }
    now->thread_ns = at_same_rate(now->thread_ns, now->counted_ns, watched_ns);
    now->unwatched_ns = age_ns;
    now->elapsed_ns = now->counted_ns = watched_ns;
}

void report_subtract(struct report *report, struct report *earlier, uint64_t between_ns)
{
    struct map earlier_waits = {0};
    const struct readings readings = {report, earlier, between_ns, &earlier_waits};
    waits_link(report);
    for (size_t i = 0; i < earlier->waits.count; i++) {
        struct wait *wait = earlier->waits.items[i];
        void **slot = wait_slot(&readings, wait->process, wait->waiter.tid, wait->began_ns);
        *slot = *slot && wait->under_way ? *slot : wait;
    }
    subtract_threads(&readings);
    subtract_mutexes(&readings);
    subtract_sleeps(&readings);
    for (size_t i = 0; i < report->processes.count; i++)
        subtract_process(&readings, report->processes.items[i]);
    map_clear(&earlier_waits);
    report->watched_ns = between_ns;
    report_drop_idle(report);
}
