#include "shim/cli/analyze/classify.h"

#include "shim/cli/analyze/verdicts.h"
#include "shim/cli/model/identity.h"
#include "shim/cli/model/kinds.h"
#include "shim/cli/model/waits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Where a lock's sleeps are summed: at a variable, at an address, or else at a call site. */
struct location {
    struct address *variable;
    char *address, *site;
};

static struct location locate(struct report *report, const struct sleep *sleep,
                              const struct verdict *verdict)
{
    const struct runtime_function *function = verdict->function;
    enum meaning meaning = function ? function->meaning : HELPER;
    const struct vector *frames = &sleep->stack.frames;
    if (function && function->title)
        return (struct location){.site = copy_string(function->title)};
    if (!sleep->figures.address || meaning >= LOCK_BY_SITE)
        return (struct location){.site = frames->count ? address_key(frames->items[verdict->site])
                                                       : copy_string("")};
    uint64_t inside = meaning == LOCK_SECOND_WORD ? sizeof(uint32_t) : 0;
    const struct address *word = sleep->figures.variable;
    return (struct location){
        .variable = word ? report_address(report, word->module,
                                          saturating_subtract(word->offset, inside), DATA_ADDRESS)
                         : NULL,
        .address = formatted("0x%llx", strtoull(sleep->figures.address, NULL, 16) - inside)};
}

static void add_to_lock(struct report *report, struct map *rows, const struct sleep *sleep,
                        const struct verdict *verdict)
{
    const struct process *process = sleep->figures.processes.items[0];
    struct location at = locate(report, sleep, verdict);
    char *key = at.variable
                    ? formatted("%p %d %s", (void *)at.variable, process->barge, process->lock)
                    : formatted("%p at %s", (const void *)process, at.address ?: at.site);
    void **slot = map_slot(rows, key, strlen(key));
    if (!*slot) {
        struct mutex *row = *slot =
            report_add_futex_lock(report, at.address ?: NO_ADDRESS, at.variable);
        row->site = copy_string(at.site);
        row->title = verdict->function ? verdict->function->title : NULL;
    }
    struct mutex *row = *slot;
    if (!row->library && verdict->function)
        row->library = verdict->function->library;
    report_add_figures(report, row, &sleep->figures);
    report_add_stack(report, &row->waiters, sleep_as_waiter(sleep));
    free(key);
    free(at.address);
    free(at.site);
}

/* Only a futex lock's sleeps are recorded, so its other counters are marked as estimates. The mean
 * of its unfinished sleeps serves as a lower bound for the longest. */
static void finish_lock(struct mutex *row)
{
    static const char *const unseen[] = {"acquired",    "contended", "failed_trylocks", "hold_ns",
                                         "hold_max_ns", "handovers", "numa_handovers"};
    struct counters *total = &row->counters;
    total->acquired = total->waits_only ? 0 : total->contended;
    total->waiting_max_ns = total->waiting ? total->waiting_ns / total->waiting : 0;
    for (size_t i = 0; i < LENGTH(unseen); i++)
        counters_mark_estimate(total, unseen[i]);
}

static void add_to_others(struct report *report, struct map *others, const struct sleep *sleep,
                          const struct verdict *verdict)
{
    struct other_wait like = {.kind = sleep->kind,
                              .idle = verdict->nature == IS_IDLE,
                              .library = verdict->function ? verdict->function->library : NULL,
                              .stack = sleep_as_waiter(sleep)};
    struct vector *key = &like.stack.frames;
    vector_push(key, (void *)(uintptr_t)(like.kind << 2 | like.idle << 1 | like.stack.cut));
    void **slot = map_slot(others, key->items, key->count * sizeof(void *));
    key->count--;
    if (*slot) {
        stack_add_figures(&((struct other_wait *)*slot)->stack, &like.stack);
        vector_clear(key, NULL);
        return;
    }
    like.stack.serial = report->other_waits.count;
    vector_push(&report->other_waits, *slot = memcpy(allocate(1, sizeof like), &like, sizeof like));
}

static int longest_first(const void *left, const void *right)
{
    const struct other_wait *a = *(void *const *)left, *b = *(void *const *)right;
    return ascending(b->stack.wait_ns, a->stack.wait_ns)
               ?: ascending(a->stack.serial, b->stack.serial);
}

static bool has_figures(const struct sleep *sleep)
{
    const struct counters *total = &sleep->figures.counters;
    return counters_total_wait(total) || total->contended || total->timeouts;
}

void classify_sleeps(struct report *report, struct map *cache, symbol_resolver *resolve)
{
    struct verdict *verdicts = verdicts_of(report, &report->sleeps, cache, resolve);
    struct map rows = {0}, others = {0};
    size_t first = report->mutexes.count;
    for (size_t i = 0; i < report->sleeps.count; i++) {
        const struct sleep *sleep = report->sleeps.items[i];
        if (has_figures(sleep) && verdicts[i].nature == IS_LOCK)
            add_to_lock(report, &rows, sleep, &verdicts[i]);
        else if (has_figures(sleep))
            add_to_others(report, &others, sleep, &verdicts[i]);
    }
    for (size_t i = first; i < report->mutexes.count; i++)
        finish_lock(report->mutexes.items[i]);
    vector_sort(&report->other_waits, longest_first);
    map_clear(&rows);
    map_clear(&others);
    free(verdicts);
}

/* Removes a join from the thread's totals and the list of long waits, which cover only locks. */
static void forget_wait(struct wait *wait)
{
    struct thread *thread = wait->waiter.thread;
    wait->mutex = NULL;
    if (wait->under_way) {
        thread->waiting = NULL;
        thread->waiting_ns = 0;
        return;
    }
    if (thread) {
        reduce(&thread->waits, 1);
        reduce(&thread->wait_ns, wait->wait_ns);
    }
    reduce(&wait->process->long_waits, 1);
    reduce(&wait->process->kept_waits, 1);
    reduce(&wait->process->long_wait_ns, wait->wait_ns);
    reduce(&wait->process->kept_wait_ns, wait->wait_ns);
}

static void add_join(struct report *report, const struct mutex *row, const struct stack *waiter)
{
    struct sleep *sleep = report_sleep(
        report, row->processes.items[0], NULL,
        (struct sleep){.kind = ON_SEMAPHORE, .stack = stack_copy(waiter), .is_join = true});
    counters_add(&sleep->figures.counters,
                 &(struct counters){.contended = waiter->count, .wait_ns = waiter->wait_ns});
    for (size_t i = 0; i < row->timeline.count; i++) {
        struct slice slice = row->timeline.slices[i];
        slice.wait_ns = at_same_rate(slice.wait_ns, row->counters.wait_ns, waiter->wait_ns);
        timeline_add(&sleep->figures.timeline, slice);
    }
}

static void make_join(struct report *report, struct mutex *row)
{
    for (size_t i = 0; i < row->waiters.count; i++)
        add_join(report, row, row->waiters.items[i]);
    for (size_t i = 0; i < row->waits.count; i++)
        forget_wait(row->waits.items[i]);
    vector_clear(&row->waits, NULL);
    vector_clear(&row->waiters, stack_free);
    row->timeline.count = 0;
    row->counters = (struct counters){0};
}

/* A join semaphore is held for a thread's whole life, so the recorder treats it as a lock. The
 * stack that posts it identifies it, so each such stack is passed to verdicts_of as a sleep. */
void classify_joins(struct report *report, struct map *cache, symbol_resolver *resolve)
{
    struct vector releases = {0}, rows = {0};
    for (size_t i = 0; i < report->mutexes.count; i++) {
        struct mutex *row = report->mutexes.items[i];
        for (size_t j = 0; mutex_has_type(row, "semaphore") && j < row->holders.count; j++) {
            const struct stack *holder = row->holders.items[j];
            if (holder->at != AT_UNLOCK)
                continue;
            struct sleep *release = allocate(1, sizeof *release);
            *release = (struct sleep){.kind = ON_SEMAPHORE, .stack = stack_copy(holder)};
            vector_push(&releases, release);
            vector_push(&rows, row);
        }
    }
    struct verdict *verdicts = verdicts_of(report, &releases, cache, resolve);
    size_t sleeps = report->sleeps.count;
    for (size_t i = 0; i < rows.count; i++)
        if (verdicts[i].function && verdicts[i].function->meaning == ENDS_THREAD)
            make_join(report, rows.items[i]);
    if (report->sleeps.count > sleeps)
        report_drop_idle(report);
    free(verdicts);
    vector_clear(&releases, sleep_free);
    vector_clear(&rows, NULL);
}
