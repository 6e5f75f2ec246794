#include "shim/cli/commands/top/rates.h"

#include "shim/cli/model/identity.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool has_running_process(const struct mutex *mutex)
{
    for (size_t i = 0; i < mutex->processes.count; i++)
        if (process_is_running(mutex->processes.items[i]))
            return true;
    return false;
}

/* Finds or adds the label for `key`, and frees `key`. */
static struct label *label_of(struct labels *labels, char *key)
{
    void **slot = map_slot_freeing(&labels->index, key);
    if (!*slot) {
        *slot = allocate(1, sizeof(struct label));
        vector_push(&labels->all, *slot);
    }
    return *slot;
}

static char *stack_key(const struct label *owner, const struct stack *stack)
{
    char *key;
    size_t size;
    FILE *out = must(open_memstream(&key, &size));
    fprintf(out, "%p %d %d %d", (const void *)owner, stack->mode, stack->at, stack->cut);
    for (size_t depth = 0; depth < stack->frames.count; depth++) {
        char *frame = address_key(stack->frames.items[depth]);
        fprintf(out, "\n%s", frame);
        free(frame);
    }
    fclose(out);
    return must(key);
}

static void add_blames(struct labels *labels, struct rate *rate)
{
    for (size_t i = 0; i < rate->mutex->holders.count; i++) {
        const struct stack *stack = rate->mutex->holders.items[i];
        if (stack->wait_ns == 0)
            continue;
        struct blame *blame = allocate(1, sizeof *blame);
        *blame =
            (struct blame){stack, label_of(labels, stack_key(rate->label, stack)), stack->wait_ns};
        vector_push(&rate->blames, blame);
    }
}

static struct rate rate_of(struct mutex *mutex, struct label *label, double seconds)
{
    const struct counters *total = &mutex->counters;
    const struct counters *reads = mutex->reads ?: &(struct counters){0};
    return (struct rate){
        .mutex = mutex,
        .label = label,
        .acquired = (double)total->acquired / seconds,
        .contended = (double)total->contended / seconds,
        .waiters = (double)counters_total_wait(total) / 1e9 / seconds,
        .mean_wait_ns = counters_mean_wait(total),
        .waiting = has_running_process(mutex) ? total->waiting : 0,
        .reads = (double)reads->acquired / seconds,
        .overlapped = (double)reads->overlapped / seconds,
        .readers_waiting = (double)reads->wait_ns / 1e9 / seconds,
    };
}

static int most_awaited_first(const void *left, const void *right)
{
    const struct rate *a = *(void *const *)left, *b = *(void *const *)right;
    if (a->waiters != b->waiters)
        return a->waiters > b->waiters ? -1 : 1;
    if (a->overlapped != b->overlapped)
        return a->overlapped > b->overlapped ? -1 : 1;
    return ascending(a->mutex->serial, b->mutex->serial);
}

struct vector rates_of(struct labels *labels, const struct report *report, double seconds)
{
    struct vector rates = {0};
    struct map lives = {0};
    for (size_t i = 0; i < report->rows.count; i++) {
        struct mutex *mutex = report->rows.items[i];
        struct label *label = label_of(labels, mutex_key(mutex, &lives));
        struct rate rate = rate_of(mutex, label, seconds);
        add_blames(labels, &rate);
        if (rate.acquired > 0 || rate.waiters > 0 || rate.waiting || rate.blames.count)
            vector_push(&rates, memcpy(allocate(1, sizeof rate), &rate, sizeof rate));
    }
    map_clear(&lives);
    vector_sort(&rates, most_awaited_first);
    return rates;
}

static void free_rate(void *item)
{
    struct rate *rate = item;
    vector_clear(&rate->blames, free);
    free(rate);
}

void rates_clear(struct vector *rates)
{
    vector_clear(rates, free_rate);
}

static void free_label(void *item)
{
    struct label *label = item;
    free(label->name);
    free(label);
}

void labels_clear(struct labels *labels)
{
    map_clear(&labels->index);
    vector_clear(&labels->all, free_label);
}
