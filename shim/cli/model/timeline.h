/* A lock's finished waits, totalled by time slice. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct process;
struct span;

struct slice {
    struct process *process;
    uint64_t at_ns; /* since the report's `origin_unix_ns`, once linked */
    uint64_t length_ns;
    uint64_t wait_ns; /* the waiting that overlaps the slice */
    uint64_t waits;   /* the number of waits that ended in it */
};

/* Slices overlap if the row sums several locks or processes. All-zero is empty. */
struct timeline {
    struct slice *slices;
    size_t count, capacity;
};

void timeline_add(struct timeline *timeline, struct slice slice);

/* The sums of `wait_ns` and `waits`. */
struct slice timeline_total(const struct timeline *timeline);

/* Removes everything outside `span`. A slice that is partly inside is scaled in proportion. Returns
 * whether any slice was scaled. */
bool timeline_clip(struct timeline *timeline, const struct span *span);

void timeline_sort(struct timeline *timeline);
