/* The futex sleeps that were sampled in one process, by stack and address. */
#pragma once

#include "shim/cli/sample/unwind.h"

enum { VALUES_KEPT = 4 };

/* A thread's futex call. */
struct futex_call {
    uint64_t address, sp, pc;
    uint32_t operation, value;
    bool timed;
};

struct sampled_slice {
    uint32_t number; /* see slice_at */
    uint32_t waits;
    uint64_t wait_ns;
};

struct sampled_sleep {
    uint64_t address;         /* 0 if several are combined */
    struct location variable; /* its `code` is NULL unless the address is in static storage */
    uint64_t count, timed, wait_ns, wait_max_ns;
    uint32_t operation, values[VALUES_KEPT];
    size_t value_count;
    struct sampled_slice *slices; /* in order */
    size_t slice_count;
    bool cut;
    size_t depth;
    struct location frames[];
};

/* All-zero is empty. */
struct sleep_table {
    struct map by_key;
    struct vector all;
};

/* Finds or adds the entry for a stack and address. Once the table is large, new addresses share one
 * entry for each stack. Once it is larger still, new stacks share a single entry. */
struct sampled_sleep *sleeps_entry(struct sleep_table *table, const struct backtrace *trace,
                                   uint64_t address, struct location variable);

/* Counts a sleep that had not been seen before. */
void sleep_count(struct sampled_sleep *sleep, const struct futex_call *call, uint64_t at_ns);

/* Adds `length_ns` of sleep that ended at `at_ns`, which counts from the start of sampling. */
void sleep_add_time(struct sampled_sleep *sleep, uint64_t at_ns, uint64_t length_ns);

void sleeps_clear(struct sleep_table *table);
