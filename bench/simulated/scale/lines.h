/* Cache coherence: who has a copy of each line, and how long it takes to get one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct transfers {
    uint64_t all, cross_node;
};

/* Counts upwards; the reader may clear it. */
extern struct transfers lines_transfers;

/* Empties every cache, and shares the CPUs among 1, 2 or 4 nodes. */
void lines_begin(unsigned nodes);

/* Returns when an access that `cpu` begins at `now` is done. `line` is any number that names the
 * line. Calls must come in the order of `now`. */
uint64_t lines_access(uint64_t line, unsigned cpu, bool writes, uint64_t now);
