/* Cache coherence: who has a copy of each line, and how long it takes to get one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct transfers {
    uint64_t all, cross_node;
};

/* The simulation only increments these counts. A caller may reset them. */
extern struct transfers lines_transfers;

/* Empties every cache, and shares the CPUs among 1, 2 or 4 nodes. */
void lines_begin(unsigned nodes);

/* Returns the time at which an access that `cpu` begins at `now` completes. `line` is any number
 * that identifies the cache line. Calls must come in the order of `now`. */
uint64_t lines_access(uint64_t line, unsigned cpu, bool writes, uint64_t now);
