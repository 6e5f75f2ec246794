#include "shim/cli/symbols/ranges.h"

#include "shim/cli/support/memory.h"

#include <stdlib.h>

void ranges_add(struct ranges *ranges, uint64_t start, uint64_t size, uint64_t value)
{
    /* The linker leaves what it discards at address 0. */
    if (start == 0 || size == 0)
        return;
    if (ranges->count == ranges->capacity) {
        ranges->capacity = ranges->capacity ? 2 * ranges->capacity : 16;
        ranges->items = must(reallocarray(ranges->items, ranges->capacity, sizeof(struct range)));
    }
    ranges->items[ranges->count++] = (struct range){start, start + size, value};
}

static int compare(const void *left, const void *right)
{
    const struct range *a = left, *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->end != b->end)
        return a->end < b->end ? -1 : 1;
    return (a->value > b->value) - (a->value < b->value);
}

void ranges_sort(struct ranges *ranges)
{
    if (ranges->count > 1)
        qsort(ranges->items, ranges->count, sizeof(struct range), compare);
}

const struct range *ranges_find(const struct ranges *ranges, uint64_t address)
{
    size_t low = 0, high = ranges->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (ranges->items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && address < ranges->items[low - 1].end ? &ranges->items[low - 1] : NULL;
}

void ranges_clear(struct ranges *ranges)
{
    free(ranges->items);
    *ranges = (struct ranges){0};
}
