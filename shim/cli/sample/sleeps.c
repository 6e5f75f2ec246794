#include "shim/cli/sample/sleeps.h"

#include "shim/cli/model/counters.h"

#include <stdlib.h>
#include <string.h>

/* How many entries there may be before addresses are combined, and before stacks are. */
enum { ADDRESSES_KEPT = 4096, STACKS_KEPT = 8192 };

/* NULL if the entry is new and the table has `limit` entries already. */
static struct sampled_sleep *find_or_add(struct sleep_table *table, const struct backtrace *trace,
                                         uint64_t address, size_t limit)
{
    struct location key[MAX_DEPTH + 1] = {{.offset = address << 1 | trace->cut}};
    size_t frames_size = trace->depth * sizeof *key, key_size = frames_size + sizeof *key;
    memcpy(key + 1, trace->frames, frames_size);
    struct sampled_sleep *sleep = map_get(&table->by_key, key, key_size);
    if (sleep || table->all.count >= limit)
        return sleep;
    sleep = *map_slot(&table->by_key, key, key_size) = allocate(1, sizeof *sleep + frames_size);
    sleep->address = address;
    sleep->cut = trace->cut;
    sleep->depth = trace->depth;
    memcpy(sleep->frames, trace->frames, frames_size);
    vector_push(&table->all, sleep);
    return sleep;
}

struct sampled_sleep *sleeps_entry(struct sleep_table *table, const struct backtrace *trace,
                                   uint64_t address, struct location variable)
{
    static const struct backtrace no_stack;
    struct sampled_sleep *sleep =
        find_or_add(table, trace, address, variable.code ? STACKS_KEPT : ADDRESSES_KEPT);
    if (sleep)
        sleep->variable = variable;
    return sleep
               ?: find_or_add(table, trace, 0, STACKS_KEPT)
                      ?: find_or_add(table, &no_stack, 0, SIZE_MAX);
}

/* The slice is nearly always among the last few. */
static struct sampled_slice *slice_of(struct sampled_sleep *sleep, uint32_t number)
{
    size_t at = sleep->slice_count, count = sleep->slice_count;
    while (at && sleep->slices[at - 1].number > number)
        at--;
    if (at && sleep->slices[at - 1].number == number)
        return &sleep->slices[at - 1];
    if ((count & (count - 1)) == 0)
        sleep->slices = must(reallocarray(sleep->slices, 2 * count ?: 1, sizeof *sleep->slices));
    memmove(&sleep->slices[at + 1], &sleep->slices[at], (count - at) * sizeof *sleep->slices);
    sleep->slice_count++;
    sleep->slices[at] = (struct sampled_slice){.number = number};
    return &sleep->slices[at];
}

void sleep_count(struct sampled_sleep *sleep, const struct futex_call *call, uint64_t at_ns)
{
    sleep->count++;
    sleep->timed += call->timed;
    sleep->operation = call->operation;
    slice_of(sleep, slice_at(at_ns))->waits++;
    size_t i = 0;
    while (i < sleep->value_count && sleep->values[i] != call->value)
        i++;
    if (i == sleep->value_count && i < VALUES_KEPT)
        sleep->values[sleep->value_count++] = call->value;
}

void sleep_add_time(struct sampled_sleep *sleep, uint64_t at_ns, uint64_t length_ns)
{
    for (uint64_t from = saturating_subtract(at_ns, length_ns), to; from < at_ns; from = to) {
        uint32_t number = slice_at(from);
        to = smaller(at_ns, slice_start(number + 1));
        slice_of(sleep, number)->wait_ns += to - from;
        sleep->wait_ns += to - from;
    }
}

static void free_sleep(void *item)
{
    struct sampled_sleep *sleep = item;
    free(sleep->slices);
    free(sleep);
}

void sleeps_clear(struct sleep_table *table)
{
    map_clear(&table->by_key);
    vector_clear(&table->all, free_sleep);
}
