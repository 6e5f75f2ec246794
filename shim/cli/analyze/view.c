#include "shim/cli/analyze/view.h"

#include "shim/cli/analyze/charges.h"
#include "shim/cli/analyze/classify.h"
#include "shim/cli/analyze/deadlocks.h"
#include "shim/cli/analyze/duplicate_names.h"
#include "shim/cli/analyze/findings.h"
#include "shim/cli/analyze/gain.h"
#include "shim/cli/analyze/span.h"
#include "shim/cli/analyze/wrappers.h"
#include "shim/cli/model/kinds.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/model/waits.h"

#include <stdlib.h>
#include <string.h>

static uint64_t acquired(const struct counters *counters)
{
    return counters->acquired;
}

static uint64_t contended(const struct counters *counters)
{
    return counters->contended;
}

static uint64_t hold(const struct counters *counters)
{
    return counters->hold_ns;
}

static uint64_t trylocks(const struct counters *counters)
{
    return counters->failed_trylocks;
}

static uint64_t overlapped(const struct counters *counters)
{
    return counters->overlapped;
}

const struct sort_key sort_keys[] = {
    {"wait", "Total wait (the default)", counters_total_wait},
    {"mean", "Mean wait", counters_mean_wait},
    {"longest", "Longest wait", counters_longest_wait},
    {"acquired", "Acquisitions", acquired},
    {"contended", "Acquisitions that had to wait", contended},
    {"hold", "Time held", hold},
    {"trylocks", "Failed trylocks", trylocks},
    {"overlapped", "Reads that overlapped another reader", overlapped},
    {0},
};

static int compare_stacks(const void *left, const void *right)
{
    const struct stack *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(b->wait_ns, a->wait_ns) ?: ascending(a->serial, b->serial);
}

static int compare_threads(const void *left, const void *right)
{
    const struct thread *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(thread_total_wait(b), thread_total_wait(a)) ?: ascending(a->tid, b->tid);
}

static int compare_mutexes(const void *left, const void *right)
{
    const struct mutex *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(b->score, a->score)
               ?: ascending(counters_total_wait(&b->counters), counters_total_wait(&a->counters))
               ?: ascending(b->counters.overlapped, a->counters.overlapped)
               ?: ascending(a->serial, b->serial);
}

static void sort_rows(struct report *report, const struct sort_key *key)
{
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        mutex->score = key->value(&mutex->counters);
        timeline_sort(&mutex->timeline);
        vector_sort(&mutex->waiters, compare_stacks);
        vector_sort(&mutex->holders, compare_stacks);
    }
    vector_sort(&report->mutexes, compare_mutexes);
}

static bool frame_matches(const struct address *frame, const char *filter)
{
    bool found = false;
    for (size_t i = 0; !found && i < frame->sources.count; i++) {
        const struct source *source = frame->sources.items[i];
        char *place = name_place(frame, source);
        found = strstr(place, filter) || (source->name && strstr(source->name, filter));
        free(place);
    }
    return found || (frame->module && strstr(basename(frame->module->path), filter));
}

static bool stacks_match(const struct vector *stacks, const char *filter)
{
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        for (size_t depth = 0; depth < stack->frames.count; depth++)
            if (frame_matches(stack->frames.items[depth], filter))
                return true;
    }
    return false;
}

bool mutex_matches(const struct mutex *mutex, const char *filter)
{
    char *name = name_mutex(mutex);
    bool found = strstr(name, filter) || strstr(mutex->address, filter) ||
                 strstr(name_symbol(mutex) ?: "", filter);
    free(name);
    for (size_t i = 0; !found && i < mutex->parts.count; i++)
        found = mutex_matches(mutex->parts.items[i], filter);
    for (size_t i = 0; !found && i < mutex->processes.count; i++)
        found = strstr(((const struct process *)mutex->processes.items[i])->program, filter);
    return found || (mutex->held_at && frame_matches(mutex->held_at, filter)) ||
           stacks_match(&mutex->waiters, filter) || stacks_match(&mutex->holders, filter);
}

static void filter_rows(struct report *report, const char *filter)
{
    size_t kept = 0;
    for (size_t i = 0; i < report->mutexes.count; i++)
        if (mutex_matches(report->mutexes.items[i], filter))
            report->mutexes.items[kept++] = report->mutexes.items[i];
    report->filtered_out = report->mutexes.count - kept;
    report->mutexes.count = kept;
}

static void show_other_waits(struct report *report, const char *filter)
{
    size_t kept = 0;
    for (size_t i = 0; i < report->other_waits.count; i++) {
        struct other_wait *wait = report->other_waits.items[i];
        void *stack = &wait->stack;
        if (filter && !stacks_match(&(struct vector){.items = &stack, .count = 1}, filter)) {
            other_wait_free(wait);
            continue;
        }
        wrappers_mark_sleep(stack);
        report->other_waits.items[kept++] = wait;
    }
    report->other_waits.count = kept;
}

/* A deadlock is shown even if its mutexes are not. */
void view_resolve(struct report *report, symbol_resolver *resolve)
{
    struct vector mutexes = {0};
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *mutex = report->mutexes.items[i];
        waits_cite(report, &mutex->waits);
        vector_push(&mutexes, mutex);
    }
    struct map added = {0};
    for (size_t i = 0; i < report->deadlocks.count; i++) {
        const struct vector *waits = &((struct deadlock *)report->deadlocks.items[i])->waits;
        waits_cite(report, waits);
        for (size_t j = 0; j < waits->count; j++) {
            void *mutex = ((struct wait *)waits->items[j])->mutex;
            void **slot = map_slot(&added, &mutex, sizeof mutex);
            if (!*slot)
                vector_push(&mutexes, *slot = mutex);
        }
    }
    resolve_mutexes(report, &mutexes, resolve);
    vector_clear(&mutexes, NULL);
    map_clear(&added);
}

static uint64_t total_wait(const struct vector *mutexes)
{
    uint64_t total = 0;
    for (size_t i = 0; i < mutexes->count; i++)
        total = saturating_add(total,
                               counters_total_wait(&((struct mutex *)mutexes->items[i])->counters));
    return total;
}

static uint64_t total_other_wait(const struct vector *waits)
{
    uint64_t total = 0;
    for (size_t i = 0; i < waits->count; i++)
        total = saturating_add(total, ((struct other_wait *)waits->items[i])->stack.wait_ns);
    return total;
}

/* Timing a very brief hold lengthens it, so the estimate for a busy lock can exceed the time that
 * its processes ran. The real total can do so only if the lock has several holders at once. */
static void limit_hold_estimate(struct mutex *mutex)
{
    if (mutex->reads || mutex_has_type(mutex, "semaphore") || mutex_is_overflow(mutex) ||
        !counters_is_estimate(&mutex->counters, "hold_ns"))
        return;
    uint64_t elapsed_ns = 0;
    for (size_t i = 0; i < mutex->processes.count; i++)
        elapsed_ns =
            saturating_add(elapsed_ns, ((struct process *)mutex->processes.items[i])->elapsed_ns);
    if (elapsed_ns)
        mutex->counters.hold_ns = smaller(mutex->counters.hold_ns, elapsed_ns);
}

void view_apply(const struct view *view, struct report *report, symbol_resolver *resolve)
{
    struct map own_verdicts = {0}, *verdicts = view->verdicts ?: &own_verdicts;
    for (size_t i = 0; i < report->mutexes.count; i++)
        limit_hold_estimate(report->mutexes.items[i]);
    waits_link(report);
    classify_joins(report, verdicts, resolve);
    charge_listed_waits(report);
    if (view->span.to_ns)
        span_apply(report, view->span);
    deadlocks_find(report);
    charge_waits_under_way(report);
    classify_sleeps(report, verdicts, resolve);
    map_clear(&own_verdicts);
    report->wait_ns = total_wait(&report->mutexes);
    report->other_wait_ns = total_other_wait(&report->other_waits);

    const struct sort_key *key = view->sort ?: sort_keys;
    report->sorted_by = key->name;
    vector_sort(&report->threads, compare_threads);
    sort_rows(report, key);
    if (view->group || view->filter)
        resolve_mutexes(report, &report->mutexes, resolve);
    if (view->group) {
        group_rows(report, view->group);
        sort_rows(report, key);
    }
    if (view->filter)
        filter_rows(report, view->filter);
    if (view->limit && report->mutexes.count > view->limit) {
        report->past_limit = report->mutexes.count - view->limit;
        report->mutexes.count = view->limit;
    }
    gain_estimate(report);
    if (view->unnamed)
        return;
    view_resolve(report, resolve);
    show_other_waits(report, view->filter);
    duplicate_names_distinguish(&report->mutexes);
    if (!view->all_frames)
        library_frames_hide(report);
    findings_make(report);
}
