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

/* Frees `key`. */
static struct totals *totals_of(struct history *history, char *key)
{
    void **slot = map_slot(&history->index, key, strlen(key));
    free(key);
    if (!*slot) {
        *slot = allocate(1, sizeof(struct totals));
        vector_push(&history->totals, *slot);
    }
    return *slot;
}

/* A total can seem to fall, since a live file is read while it changes. */
static uint64_t advance(uint64_t *seen, uint64_t now)
{
    uint64_t growth = now > *seen ? now - *seen : 0;
    *seen += growth;
    return growth;
}

static char *stack_key(const struct totals *owner, const struct stack *stack)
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

static void add_blames(struct history *history, struct rate *rate)
{
    for (size_t i = 0; i < rate->mutex->holders.count; i++) {
        struct blame blame = {.stack = rate->mutex->holders.items[i]};
        blame.totals = totals_of(history, stack_key(rate->totals, blame.stack));
        /* What was under way may end up on another stack, so that part can fall for good. */
        uint64_t ended_ns =
            advance(&blame.totals->ended_ns, blame.stack->wait_ns - blame.stack->waiting_ns);
        blame.wait_ns =
            saturating_subtract(ended_ns + blame.stack->waiting_ns, blame.totals->waiting_ns);
        blame.totals->waiting_ns = blame.stack->waiting_ns;
        if (blame.wait_ns)
            vector_push(&rate->blames, memcpy(allocate(1, sizeof blame), &blame, sizeof blame));
    }
}

static struct rate rate_of(struct mutex *mutex, struct totals *seen, double seconds)
{
    const struct counters *now = &mutex->counters;
    const struct counters *reads = mutex->reads ?: &(struct counters){0};
    uint64_t contended = advance(&seen->contended, now->contended);
    uint64_t ended = contended + advance(&seen->timeouts, now->timeouts);
    uint64_t ended_ns = advance(&seen->ended_ns, now->wait_ns);
    return (struct rate){
        .mutex = mutex,
        .totals = seen,
        .acquired = (double)advance(&seen->acquired, now->acquired) / seconds,
        .contended = (double)contended / seconds,
        .waiters = (double)advance(&seen->all_ns, counters_total_wait(now)) / 1e9 / seconds,
        .mean_wait_ns = ended ? ended_ns / ended : 0,
        .waiting = has_running_process(mutex) ? now->waiting : 0,
        .reads = (double)advance(&seen->reads, reads->acquired) / seconds,
        .overlapped = (double)advance(&seen->overlapped, reads->overlapped) / seconds,
        .readers_waiting = (double)advance(&seen->read_ns, reads->wait_ns) / 1e9 / seconds,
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

struct vector rates_since(struct history *history, const struct report *report, double seconds)
{
    struct vector rates = {0};
    struct map lives = {0};
    for (size_t i = 0; i < report->rows.count; i++) {
        struct mutex *mutex = report->rows.items[i];
        struct totals *seen = totals_of(history, mutex_key(mutex, &lives));
        struct rate rate = rate_of(mutex, seen, seconds);
        add_blames(history, &rate);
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

static void free_totals(void *item)
{
    struct totals *totals = item;
    free(totals->name);
    free(totals);
}

void history_clear(struct history *history)
{
    map_clear(&history->index);
    vector_clear(&history->totals, free_totals);
}
