#include "shim/cli/model/sleeps.h"

#include "shim/cli/model/identity.h"
#include "shim/cli/model/waits.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const char *const wait_kind_names[] = {"futex", "condition", "semaphore", NULL};

static char *key_of(const struct process *process, const char *address, const struct sleep *sleep)
{
    char *frames = frames_key(&sleep->stack, SIZE_MAX);
    char *key = formatted("%" PRIu64 " %s %d %d %d %s %s", process->pid, process->run, sleep->kind,
                          sleep->sampled, sleep->stack.cut, address ?: "", frames);
    free(frames);
    return key;
}

char *sleep_key(const struct sleep *sleep)
{
    return key_of(sleep->figures.processes.items[0], sleep->figures.address, sleep);
}

/* The index covers one report, so its key can use pointers and be far shorter than sleep_key. */
static void **sleep_slot(struct report *report, struct process *process, const char *address,
                         struct sleep *like)
{
    struct vector *key = &like->stack.frames;
    vector_push(key, process);
    vector_push(key, (void *)(uintptr_t)strtoull(address ?: "0", NULL, 16));
    vector_push(key, (void *)(uintptr_t)(like->kind << 3 | like->is_join << 2 | like->sampled << 1 |
                                         like->stack.cut));
    void **slot = map_slot(&report->sleep_index, key->items, key->count * sizeof(void *));
    key->count -= 3;
    return slot;
}

struct sleep *report_sleep(struct report *report, struct process *process, const char *address,
                           struct sleep like)
{
    void **slot = sleep_slot(report, process, address, &like);
    if (*slot) {
        vector_clear(&like.stack.frames, NULL);
        return *slot;
    }
    like.figures.address = copy_string(address);
    vector_push(&like.figures.processes, process);
    vector_push(&report->sleeps, *slot = memcpy(allocate(1, sizeof like), &like, sizeof like));
    return *slot;
}

void evidence_add(struct evidence *total, const struct evidence *part)
{
    total->count = saturating_add(total->count, part->count);
    total->timeouts = saturating_add(total->timeouts, part->timeouts);
    total->woken_alone = saturating_add(total->woken_alone, part->woken_alone);
    total->passed_on = saturating_add(total->passed_on, part->passed_on);
    total->repeated_values = saturating_add(total->repeated_values, part->repeated_values);
}

struct stack sleep_as_waiter(const struct sleep *sleep)
{
    const struct counters *total = &sleep->figures.counters;
    struct stack stack = stack_copy(&sleep->stack);
    stack.count = saturating_add(saturating_add(total->contended, total->timeouts), total->waiting);
    stack.wait_ns = counters_total_wait(total);
    stack.waiting = total->waiting;
    stack.waiting_ns = stack.listed_ns = total->waiting_ns;
    if (counters_is_estimate(total, "wait_ns"))
        stack.accuracy = larger(stack.accuracy, SAMPLED);
    return stack;
}

bool other_wait_is_notable(const struct other_wait *wait)
{
    return !wait->idle && wait->stack.wait_ns >= LONG_WAIT_LEAST_NS;
}

void sleep_free(void *sleep)
{
    vector_clear(&((struct sleep *)sleep)->stack.frames, NULL);
    mutex_clear(&((struct sleep *)sleep)->figures);
    free(sleep);
}

void other_wait_free(void *other_wait)
{
    vector_clear(&((struct other_wait *)other_wait)->stack.frames, NULL);
    free(other_wait);
}
