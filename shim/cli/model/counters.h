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
    bool waits_only; /* computed for a span, so only the OF_WAITS fields are known */
};

/* Describes a uint64_t field of struct counters, by its name in report files. */
struct counter_field {
    const char *name; /* NULL ends the list */
    size_t offset;
    enum {
        IS_MAXIMUM = 1,
        OF_WAITS = 2,
        OF_READS = 4,
        LAST_IN_CSV = 8, /* added in a later version, so its CSV column is at the end */
    } traits;
};
extern const struct counter_field counter_fields[];

/* The fields of a mutex that may be estimates. NULL ends the list. */
extern const char *const estimable_fields[];

/* These ignore a name that is not in estimable_fields. */
void counters_mark_estimate(struct counters *counters, const char *name);
void counters_mark_exact(struct counters *counters, const char *name);
bool counters_is_estimate(const struct counters *counters, const char *name);

uint64_t counter_get(const struct counters *counters, const struct counter_field *field);
void counter_set(struct counters *counters, const struct counter_field *field, uint64_t value);
bool counter_is_known(const struct counters *counters, const struct counter_field *field);

void counters_add(struct counters *total, const struct counters *part);

/* Includes the waits that are under way. Mutexes are ranked by this total. */
uint64_t counters_total_wait(const struct counters *counters);

/* The longest wait, whether it has ended or is under way. */
uint64_t counters_longest_wait(const struct counters *counters);
bool counters_longest_is_estimate(const struct counters *counters);

/* The mean of the waits that ended, including time-outs. */
uint64_t counters_mean_wait(const struct counters *counters);

/* The 99th percentile of the ended waits, estimated from the histogram. With fewer than 100 waits
 * it is the longest wait, and without a histogram it is 0. */
uint64_t counters_wait_p99(const struct counters *counters);

size_t bucket_for(uint64_t wait_ns);

/* The number of buckets up to the last that is not empty. */
size_t counters_buckets_used(const struct counters *counters);

/* The lower bound of a histogram bucket. */
uint64_t bucket_start_ns(size_t bucket);

/* Saturates at INT64_MAX, the largest number that JSON readers accept as an integer. */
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
