/* Finds the range that covers an address by binary search, where libdw's own look-ups are linear.
 * All-zero is empty. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct range {
    uint64_t start, end;
    uint64_t value;
};

struct ranges {
    struct range *items;
    size_t count, capacity;
};

void ranges_add(struct ranges *ranges, uint64_t start, uint64_t size, uint64_t value);

/* Call between adding and finding. */
void ranges_sort(struct ranges *ranges);

/* The last range to start at or before `address`, if it reaches that far; else NULL. Of those that
 * start together, the longest counts, and then the one with the highest value. */
const struct range *ranges_find(const struct ranges *ranges, uint64_t address);

void ranges_clear(struct ranges *ranges);
