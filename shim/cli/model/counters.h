/* The figures of one mutex. docs/report-format.md says what each means. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { WAIT_BUCKETS = 28 };

struct counters {
    uint64_t acquired, contended, timeouts, failed_trylocks;
    uint64_t wait_ns, wait_max_ns, waiting, waiting_ns;
    uint64_t free_wait_ns;   /* the part of `wait_ns` during which nobody held the lock */
    uint64_t waiting_max_ns; /* the longest wait that is under way; view_apply sets it */
    uint64_t hold_ns, hold_max_ns, sleeps, handovers, numa_handovers;
    uint64_t histogram[WAIT_BUCKETS];
    uint64_t overlapped; /* reads that found another reader inside */
    unsigned estimates;  /* bit i stands for estimable_fields[i] */
    bool sleeps_known, free_wait_known;
    bool waits_only; /* made for a span, from waits, which tell nothing of the other figures */
};

/* The plain numbers above, by their names in files. */
struct counter_field {
    const char *name; /* NULL ends the list */
    size_t offset;
    enum {
        IS_MAXIMUM = 1,
        OF_WAITS = 2,
        OF_READS = 4,
        LAST_IN_CSV = 8, /* it came after the other columns had their places */
    } traits;
};
extern const struct counter_field counter_fields[];

/* The fields of a mutex that may be estimates. NULL ends the list. */
extern const char *const estimable_fields[];

/* These do nothing for a name that is not in that list. */
void counters_mark_estimate(struct counters *counters, const char *name);
void counters_mark_exact(struct counters *counters, const char *name);
bool counters_is_estimate(const struct counters *counters, const char *name);

uint64_t counter_get(const struct counters *counters, const struct counter_field *field);
void counter_set(struct counters *counters, const struct counter_field *field, uint64_t value);
bool counter_is_known(const struct counters *counters, const struct counter_field *field);

void counters_add(struct counters *total, const struct counters *part);

/* With the waits that have not ended: what mutexes are ranked by. */
uint64_t counters_total_wait(const struct counters *counters);

/* Whether it has ended or not. */
uint64_t counters_longest_wait(const struct counters *counters);
bool counters_longest_is_estimate(const struct counters *counters);

/* Of the waits that ended, whether in the mutex or in a time-out. */
uint64_t counters_mean_wait(const struct counters *counters);

/* The length that 99% of the ended waits do not exceed. Under 100 waits that is the longest, and
 * otherwise an estimate from the histogram. 0 if there is no histogram. */
uint64_t counters_wait_p99(const struct counters *counters);

size_t bucket_for(uint64_t wait_ns);

/* The number of buckets up to the last that is not empty. */
size_t counters_buckets_used(const struct counters *counters);

/* The shortest wait that `bucket` takes. */
uint64_t bucket_start_ns(size_t bucket);

/* Stops at the largest number that JSON readers take as an integer. */
uint64_t saturating_add(uint64_t a, uint64_t b);

static inline uint64_t saturating_subtract(uint64_t a, uint64_t b)
{
    return a > b ? a - b : 0;
}

static inline void reduce(uint64_t *figure, uint64_t by)
{
    *figure = saturating_subtract(*figure, by);
}

static inline uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}
